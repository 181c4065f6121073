"""What a rule's rows are written on, and how either linear model gathers them."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from scnd_lib.core.rules import Rule, in_force
from scnd_lib.core.solvers import Model
from scnd_lib.papers.berman.instance import Instance

#: By supplier, plant, product and cross-dock, which is "" for the direct route.
Takes = dict[tuple[str, ...], Any]


@dataclass(frozen=True)
class Routing:
    """``takes`` has an expression for each route that exists: 1 if its flow takes it, and else 0.

    A timetable's frequencies are not here. Its model leaves out those that are optimal for no
    choice of routes. That is safe for any rule on the routes, and not for one on the frequencies.
    """

    model: Model
    instance: Instance
    takes: Takes


class Form(Protocol):
    """A linear model that is being built. ``made_of`` names the rules that may see all of it."""

    model: Model
    made_of: Collection[str]

    def takes(self, instance: Instance) -> Takes:
        """Return the expressions of ``Routing.takes``."""


def add_rows(form: Form, rules: Sequence[Rule], instance: Instance | None) -> None:
    """Write the rules in force. Without the instance, only those that the model is made of."""
    if instance is None:  # Kept for programs written against release 0.1.
        chosen = [rule for rule in rules if rule.name in form.made_of]
    else:
        chosen = in_force(rules, instance)
    for rule in chosen:
        if rule.rows and rule.name in form.made_of:
            rule.rows(form)
        elif rule.rows and instance:
            rule.rows(Routing(form.model, instance, form.takes(instance)))

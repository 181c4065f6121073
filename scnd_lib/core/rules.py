"""A model's rules, each declared once, and the question of which of them a method can take."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from typing import Any


def always(instance: Any) -> bool:
    """Switch a rule on for every instance."""
    return True


@dataclass(frozen=True)
class Rule:
    """One rule of a model: a family of constraints, or another feature that the data switch on.

    Each paper lists its rules in ``rules.RULES``, whose docstring gives the arguments of ``rows``
    and ``test`` in that model. The two share no arithmetic.

    Parameters
    ----------
    name : str
        The rule in a few words, such as "service share". Methods name it in ``handles``, and users
        read it in refusals and notes.
    applies : callable
        Takes an instance, and tells whether its data switch the rule on.
    rows : callable, optional
        Writes the rule's constraints, for every formulation, export and decomposition.
    test : callable, optional
        Yields a sentence for each way in which a plan breaks the rule, for the check.
    """

    name: str
    applies: Callable[[Any], bool] = always
    rows: Callable[..., Any] | None = None
    test: Callable[..., Iterable[str]] | None = None


def in_force(rules: Iterable[Rule], instance: Any) -> list[Rule]:
    """Return the rules that an instance switches on."""
    return [rule for rule in rules if rule.applies(instance)]


def unhandled(rules: Iterable[Rule], instance: Any, handles: Collection[str]) -> list[str]:
    """Return the names of the rules in force that a method, a presolve or a shortcut does not know.

    ``handles`` is a list written by hand, so that a new rule is unknown until someone adds it.
    """
    return [rule.name for rule in rules if rule.name not in handles and rule.applies(instance)]


def worded(names: Collection[str]) -> str:
    """Name some rules in a sentence: "the rule 'service share'"."""
    noun = "rule" if len(names) == 1 else "rules"
    return f"the {noun} {', '.join(map(repr, names))}"


def breaches(
    rules: Iterable[Rule], instance: Any, *arguments: Any, first: Collection[str] = ()
) -> tuple[str, ...]:
    """Run the test of each rule in force on some ``arguments``, and return what they find.

    The rules named in ``first`` give a plan its meaning. If it breaks one, no other is tested.
    """
    tests = [(rule.name, rule.test) for rule in in_force(rules, instance) if rule.test]
    early = [words for name, test in tests if name in first for words in test(*arguments)]
    if early:
        return tuple(early)
    return tuple(words for name, test in tests if name not in first for words in test(*arguments))

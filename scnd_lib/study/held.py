"""What-if cases under a design that is held, and the outages of its sites.

Each paper's module ``held`` says what a design is in that model.
"""

from typing import Any

from scnd_lib import registry
from scnd_lib.core.errors import InputError, suggestion
from scnd_lib.core.tables import Tables
from scnd_lib.study.changes import Case


class Design:
    """The sites of a plan, which need not have been made for this instance's demand."""

    def __init__(self, key: str, base: Tables, plan: Tables) -> None:
        self._model, self._plan = model_of(key), plan
        known = self._model.kinds(base.in_full())
        opened = self._model.sites_of(plan)
        if strangers := sorted(opened - set(known)):
            faults = [
                f"the design's site {site!r} is not in the instance{suggestion(site, known)}"
                for site in strangers
            ]
            raise InputError(*faults)
        self.sites = [site for site in known if site in opened]
        self._base = base

    def hold(self, case: Case) -> Case:
        """Return a case in which only the flows are left to plan. A shut site is still paid for."""
        whole = case.instance.in_full()
        instance, paid = self._model.holding(whole, self._plan, case.forced, case.shut)
        paid_for = dict.fromkeys([*self.sites, *case.forced])
        working = tuple(site for site in paid_for if site not in case.shut)
        return case._replace(instance=instance, sunk=case.sunk + paid, forced=working, held=True)

    def outages(self) -> list[Case]:
        """Return a case of losing each of the design's sites."""
        return [self.hold(Case(f"lose {site}", self._base, shut=(site,))) for site in self.sites]


def model_of(key: str) -> Any:
    """Return a paper's module ``held``, or refuse."""
    if not registry.has_part(key, "held"):
        raise InputError(f"{key} cannot hold a design, as it has no module held")
    return registry.part(key, "held")


def kinds_of_sites(key: str, instance: Tables) -> dict[str, str]:
    """Return each site's kind, such as "warehouses", as far as the paper can tell."""
    return model_of(key).kinds(instance) if registry.has_part(key, "held") else {}

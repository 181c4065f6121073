"""Trust no record: draw its instance again, check its solution, and hold it against the others."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from scnd_lib import registry
from scnd_lib.core.result import Check, exceeds, relative_gap
from scnd_lib.core.tables import Tables
from scnd_lib.study.plan import Disagreement
from scnd_lib.study.run import Record

_SHOWN = 10


def audit(records: Iterable[Record]) -> list[Check | None]:
    """Return the check of each record's solution, in order, or raise ``Disagreement``."""
    by_instance = defaultdict(list)
    for place, record in enumerate(records):
        by_instance[record.run.paper, record.run.instance, record.run.seed].append((place, record))
    checks: dict[int, Check | None] = {}
    faults: list[str] = []
    for (paper, name, seed), group in by_instance.items():
        instance = registry.paper(paper).generate(name, seed)
        digest = instance.digest()
        known: list[tuple[object, Check | None]] = []  # methods often agree on a solution
        for place, record in group:
            same = (check for solution, check in known if solution == record.solution)
            checks[place] = check = next(same, None) or _check(instance, record)
            known.append((record.solution, check))
            faults += (f"{record.run}: {fault}" for fault in _faults(record, digest, check))
        faults += _contradictions([record for _, record in group])
    if faults:
        more = [f"... and {len(faults) - _SHOWN} more"] if len(faults) > _SHOWN else []
        raise Disagreement("\n".join(["the records do not hold:", *faults[:_SHOWN], *more]))
    return [checks[place] for place in sorted(checks)]


def _check(instance: Tables, record: Record) -> Check | None:
    solution = record.solution_tables()
    return None if solution is None else registry.paper(record.run.paper).price(instance, solution)


def _faults(record: Record, digest: str, check: Check | None) -> Iterator[str]:
    if (result := record.result) is None:
        return
    stated, bound = result["objective"], result["bound"]
    cost = check.objective if check else None
    if record.digest != digest:
        yield f"stale, as the generator now draws another instance ({digest}, not {record.digest})"
    elif check is not None and not check.feasible:
        yield f"its solution fails the check: {check.violations[0]}"
    elif _differ(stated, cost):
        yield f"it states a cost of {stated}, and the check finds {cost}"
    elif result["status"] == "optimal" and (
        cost is None or bound is None or relative_gap(cost, bound) > record.run.gap + 1e-9
    ):
        yield f"it states an optimum of {cost}, with a bound of {bound}"


def _differ(one: float | None, other: float | None) -> bool:
    if one is None or other is None:
        return one != other
    return exceeds(one, other) or exceeds(other, one)


def _contradictions(records: list[Record]) -> Iterator[str]:
    """No bound may exceed any cost; so two proven optima can differ only by their gaps."""
    results = [(record.run, record.result) for record in records if record.result]
    costs = [(run, result["objective"]) for run, result in results]
    for run, result in results:
        bound = float("inf") if result["status"] == "infeasible" else result["bound"]
        for other, cost in costs:
            if bound is not None and cost is not None and exceeds(bound, cost):
                yield f"{run}: its bound {bound} lies above the cost {cost} of {other.method}"

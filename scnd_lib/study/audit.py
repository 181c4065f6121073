"""Trust no record: draw its instance again, check its solution, and hold it against the others."""

import json
import math
import sys
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from scnd_lib import registry
from scnd_lib.core.errors import Disagreement, InputError
from scnd_lib.core.result import Check, exceeds, relative_gap
from scnd_lib.core.tables import Tables
from scnd_lib.study import kept, public
from scnd_lib.study.catalogue import paper_of
from scnd_lib.study.run import Record, Run
from scnd_lib.study.store import without_collecting

_SHOWN = 10


@without_collecting()
def audit(
    records: Iterable[Record],
    files: Mapping[str, Path] | None = None,
    study: str = "",
    out: str | None = None,
) -> list[Check | None]:
    """Return the check of each record's solution, in order, or raise ``Disagreement``.

    A solution to a public instance is checked only if that is among the ``files``. The folder
    ``out`` keeps each instance's digest and each solution's check, while the code stays the same.
    """
    by_instance = defaultdict(list)
    for place, record in enumerate(records):
        by_instance[record.run.paper, record.run.instance, record.run.seed].append((place, record))
    checks: dict[int, Check | None] = {}
    faults: list[str] = []
    evaluator = _Evaluator(files or {}, study, out)
    for group in by_instance.values():
        for place, record in group:
            digest, check = evaluator.evaluate(record)
            checks[place] = check
            wrong = [*_faults(record, digest, check, study), *_against_print(record)]
            if record.edited:
                wrong.append("its record has been edited since it was written")
            faults += (f"{record.run}: {fault}" for fault in wrong[:1])
        faults += contradictions([record for _, record in group])
    if faults:
        more = [f"... and {len(faults) - _SHOWN} more"] if len(faults) > _SHOWN else []
        raise Disagreement("\n".join(["the records do not hold:", *faults[:_SHOWN], *more]))
    evaluator.keep()
    return [checks[place] for place in sorted(checks)]


class _Evaluator:
    """Draws instances and checks solutions, each once: methods often agree on a solution."""

    def __init__(self, files: Mapping[str, Path], study: str, out: str | None) -> None:
        self._files, self._name = files, f"audit-{study.replace('/', '-')}.json"
        self._drawn: tuple[object, Tables | None, str | None] = None, None, None
        self._kept = kept.Kept(out) if out else None
        self._earlier: dict[str, Any] = {}
        self._found: dict[str, Any] = {}
        if self._kept:
            self._code = kept.library("chapter", "report", *kept.other_papers(paper_of(study)))
            self._earlier = json.loads(self._kept.get(self._name, self._code) or "{}")

    def evaluate(self, record: Record) -> tuple[str | None, Check | None]:
        """Return the digest of a record's instance, and the check of its solution."""
        run = record.run
        name = run.paper, run.instance, run.seed
        key = kept.digest(name, record.solution)
        if key in self._earlier and not public.needs_file(run):  # whose file may have changed
            self._found[key] = self._earlier[key]
        if key not in self._found:
            if self._drawn[0] != name:
                instance = _instance(run, self._files)
                self._drawn = name, instance, instance.digest() if instance else None
            check = _check(self._drawn[1], record)
            self._found[key] = [self._drawn[2], check and vars(check)]
        digest, fields = self._found[key]
        return digest, fields and Check(**fields | {"violations": tuple(fields["violations"])})

    def keep(self) -> None:
        """Store what is new. A folder that cannot be written only makes the next audit slower."""
        if self._kept and not self._found.keys() <= self._earlier.keys():
            try:
                self._kept.put(
                    self._name, self._code, json.dumps(self._found, default=int).encode()
                )
            except (OSError, InputError) as cause:
                print(f"the audit was not kept for next time: {cause}", file=sys.stderr)


def refuted(record: Record, witnesses: Iterable[Record]) -> Record:
    """Return a user's record as a failure, if its bound lies above a plan for its instance."""
    if (result := record.result) is None or (bound := _bound(result)) is None:
        return record
    plans = (
        (cost, each.run.method)
        for each in witnesses
        if each.digest == record.digest
        and each.result
        and (cost := each.result["objective"]) is not None
    )
    cost, finder = min(plans, default=(math.inf, ""))
    claim = "it calls the instance infeasible" if bound == math.inf else f"it gave {bound:,.10g}"
    if exceeds(bound, cost):
        cause = f"a false bound: {claim}, and a plan from the method {finder} costs {cost:,.10g}"
    elif not (cause := next(_against_print(record), "")):
        return record
    return replace(record, result=None, solution=None, error=cause).sealed()


def _instance(run: Run, files: Mapping[str, Path]) -> Tables | None:
    if run.instance in files or public.is_public(run):
        return public.instance(run, files)
    return registry.paper(run.paper).generate(run.instance, run.seed)


def _check(instance: Tables | None, record: Record) -> Check | None:
    try:
        if instance is None or (solution := record.solution_tables()) is None:
            return None
        return registry.paper(record.run.paper).price(instance, solution)
    except (KeyError, TypeError, ValueError) as cause:
        return Check(violations=(f"its tables are malformed ({cause!r})",))


def _against_print(record: Record) -> Iterator[str]:
    if (result := record.result) and public.is_public(record.run):
        yield from public.contradictions(record.run.instance, result["objective"], _bound(result))


def _faults(record: Record, digest: str | None, check: Check | None, study: str) -> Iterator[str]:
    if (result := record.result) is None:
        return
    stated, bound = result["objective"], result["bound"]
    run, cost = record.run, stated if digest is None else check.objective if check else None
    if digest not in (None, record.digest):
        yield (
            f"stale, as its instance now has the digest {digest}, not {record.digest}. Renew it "
            f"with: make record PAPER={study or run.paper} METHOD={run.method}; or, in a study of "
            f"your own, delete runs/{run.stem(record.method_version)}.json"
        )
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


def _bound(result: Mapping[str, Any]) -> float | None:
    return math.inf if result["status"] == "infeasible" else result["bound"]


def contradictions(records: list[Record]) -> Iterator[str]:
    """No bound may exceed any cost; so two proven optima can differ only by their gaps."""
    results = [(record.run, record.result) for record in records if record.result]
    costs = [(run, result["objective"]) for run, result in results]
    for run, result in results:
        bound = _bound(result)
        for other, cost in costs:
            if bound is not None and cost is not None and exceeds(bound, cost):
                yield f"{run}: its bound {bound} lies above the cost {cost} of {other.method}"

"""``make fuzz``: hold the methods against each other on awkward instances.

Any plan that passes the check is a witness against every bound, and against any claim that there is
no plan. ``python -m tests.numerics.differential lee --first 17 --count 1`` repeats one instance.
"""

import argparse
import contextlib
import multiprocessing
import sys
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

from tqdm import tqdm

from scnd_lib.core import solvers
from scnd_lib.core.budget import COARSE
from scnd_lib.core.errors import InputError, InputWarning, SolverError
from scnd_lib.core.result import TOLERANCE
from tests.numerics import awkward

#: Seconds for a run. Lee's plain model needs far more, even for eight customers.
LIMIT, LEE_MIP_LIMIT, LATE = 5.0, 0.3, 2.0


def runs(key, numbers, has_barred, ample):
    """Yield whether the barred rows are left out, and the arguments, of each run."""
    both = ["highs", "highs" if solvers.gurobi_licence()[0] == "none" else "gurobi"]
    numbers.shuffle(both)
    gap = numbers.choice([1e-4, 1e-6, 1e-6, 0])
    for method, solver in zip(("best", "mip"), both, strict=True):
        limit = LEE_MIP_LIMIT if (key, method) == ("lee", "mip") else LIMIT
        limit = ample if method == "best" else limit
        yield False, {"method": method, "solver": solver, "gap": gap, "time_limit": limit}
    methods = ["best", "mip"] if key == "berman-timetable" else [*awkward.paper_of(key).methods]
    method, limit = numbers.choice(methods), 10 ** numbers.uniform(-2.5, -1)
    yield False, {"method": method, "solver": both[1], "gap": gap, "time_limit": limit}
    if has_barred:
        yield True, {"method": "best", "solver": both[1], "gap": gap, "time_limit": ample}


def solve(paper, instance, arguments):
    try:
        return paper.solve(instance, **arguments)
    except SolverError as error:
        if "size-limited licence" not in str(error):
            raise
        return paper.solve(instance, **arguments | {"solver": "highs"})


def examine(key, seed, timed=True):
    """Return one instance's faults, and a count of how its runs ended.

    A late end is a fault only if the runs are ``timed``, which needs a machine that is not busy.
    If they are not, ``best`` runs to its end, so that the count of its proofs is the same anywhere.
    """
    warnings.simplefilter("ignore", InputWarning)
    paper, (numbers, *tables) = awkward.paper_of(key), awkward.draw(key, seed)
    instances = [paper.read(tables[0])]
    with contextlib.suppress(InputError):  # another table may name a row that is gone
        instances += [paper.read(each) for each in tables[1:] if each is not None]
    faults, results, ends = [], [], Counter()
    for without, arguments in runs(key, numbers, len(instances) > 1, LIMIT if timed else 1e6):
        name = " ".join(map(str, arguments.values())) + " without the barred rows" * without
        try:
            results.append((name, without, arguments, solve(paper, instances[without], arguments)))
        except Exception as error:
            faults.append(f"{name}: {error!r}")
    witnesses = [
        min(
            (
                cost
                for *_, result in results
                if result.solution is not None
                and (cost := paper.price(instance, result.solution).objective) is not None
            ),
            default=None,
        )
        for instance in instances
    ]
    for name, without, arguments, result in results:
        faults += (
            f"{name}: {each}" for each in judge(result, arguments, witnesses[without], numbers)
        )
        is_late = result.seconds > arguments["time_limit"] + LATE or "did not stop" in result.note
        if timed and is_late:
            faults.append(f"{name}: it took {result.seconds:.1f} s")
        if arguments["time_limit"] >= LEE_MIP_LIMIT:
            ends[f"{result.method} {result.stopped or result.status}"] += 1
    return [f"{key} {seed}: {each}" for each in faults], ends


def judge(result, arguments, witness, numbers):
    """Yield what is wrong with a result, given the cost of the cheapest known plan."""
    bounds = [result.bound, *(point.bound for point in result.history)]
    highest = max((each for each in bounds if each is not None), default=0)
    if witness is not None and highest > witness * (1 + TOLERANCE):
        yield f"a bound of {highest}, and a plan costs {witness}"
    if witness is not None and result.status == "infeasible":
        yield f"infeasible, and a plan costs {witness}"
    if "set aside" in result.note:
        yield result.note
    if result.method not in ("best", "mip") or result.stopped == "time_limit":
        return
    # Quantities that are far apart promise a plan, and a proof only if the solver can give one.
    excused = numbers.orders + numbers.product_orders >= 6 and "furthest apart" in result.note
    # So does the linear model of a timetable at a tiny step, whose lanes run thousands of steps.
    excused |= result.method == "mip" and numbers.step < 0.01 and COARSE in result.note
    if result.status == "no_solution":
        yield f"it gave up without a plan: {result.note}"
    elif (result.gap or 0) > arguments["gap"] + TOLERANCE and not excused:
        yield f"it gave up at a gap of {result.gap}: {result.note}"


def main():
    parser = argparse.ArgumentParser(prog="make fuzz", description=__doc__)
    parser.add_argument("keys", nargs="*", default=[*awkward.KINDS], metavar="KEY")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--count", type=int, default=3000, help="instances of each model")
    parser.add_argument("--jobs", type=int, help="processes (default: one a core)")
    options, failed = parser.parse_args(), 0
    seeds = range(options.first, options.first + options.count)
    with ProcessPoolExecutor(options.jobs, multiprocessing.get_context("spawn")) as pool:
        for key in options.keys:
            ends, before = Counter(), failed
            examined = pool.map(examine, [key] * len(seeds), seeds, chunksize=5)
            for faults, own in tqdm(examined, key, len(seeds), leave=False, disable=None):
                failed, ends = failed + bool(faults), ends + own
                print(*faults, sep="\n", end="\n" * bool(faults), flush=True)
            counts = ", ".join(f"{n:,} {end}" for end, n in sorted(ends.items()))
            print(f"{key}: {failed - before} of {len(seeds):,} have a fault. {counts}", flush=True)
    return failed > 0


if __name__ == "__main__":
    sys.exit(main())

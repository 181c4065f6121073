"""The runs behind Tables 2-8, and section 4. Each goes to the paper's gap of 1%, or its limit."""

from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from scnd_lib.papers.cordeau.generator import FAMILIES
from scnd_lib.study.printed import read
from scnd_lib.study.run import Run, swept
from scnd_lib.study.settings import Settings

GAP, LIMIT, QUICK_LIMIT = 0.01, 60, 1
#: Seconds for the tables of inequalities and for our variant of Benders; and with tight limits.
LONG_LIMIT, TIGHT_LIMIT = 120, 30
SMALLEST = FAMILIES[:8]  # those of Tables 3, 5 and 7
#: By scenario, the families on which Benders' variants are tried: those that it solves in time.
VARIED = {1: ("100cfv", "100Cfv", "100CFv"), 3: ("100cfv",)}
#: By scenario, the seeds of those trials.
VARIED_SEEDS = {1: 3, 3: 5}
#: The experiment that has each scenario with tight limits.
TIGHT = {1: "tight", 2: "tight 2", 3: "tight 3"}
#: The table of each scenario.
TABLES = {1: 4, 2: 6, 3: 8}

Options = dict[str, Any]


def _with(*numbers: int) -> Options:
    return {"inequalities": list(numbers)}


#: Each table of inequalities: its scenario, and the options of each group of columns.
INEQUALITIES: dict[int, tuple[int, dict[str, Options]]] = {
    3: (1, {"basic": _with(), "with_37": _with(37), "with_37_to_43": {}}),
    5: (2, {"basic": _with(*range(37, 44)), "with_44_45": {}}),
    7: (
        3,
        {"basic": _with(*range(37, 46)), "with_49": _with(*range(37, 46), 49), "with_49_50": {}},
    ),
}
#: By table, the group of columns whose time the paper sets against its basic model's.
SPED_UP = {3: "with_37_to_43", 5: "with_44_45", 7: "with_49"}
ORDINARY_CUTS = "no Pareto-optimal cuts"
#: What the paper reports of Benders without a table: the scenario, and the options.
VARIANTS: dict[str, tuple[int, Options]] = {
    ORDINARY_CUTS: (1, {"pareto": False}),
    "LP tolerance 1%": (1, {"lp_tolerance": 1e-2}),
    "LP tolerance 0.01%": (1, {"lp_tolerance": 1e-4}),
    "dynamic (49)-(50)": (3, {"dynamic": True}),
    "successively restrictive": (3, {"successive": True}),
}
#: Our own variant of Benders.
STABILISED: Options = {"tighten": True, "stabilise": True}
UNAIDED = {"none": _with(), "(37)": _with(37), "(38)-(43)": _with(*range(38, 44))}

#: Section 4. The sizes at which Benders meets the solver, on the smallest family; the two ways to
#: cut; the experiment for each reading of the limits; and what ``best`` solves on eight families.
GROWING = (*(f"{n}scenarios" for n in (3, 10, 30, 100)), "4periods", "12periods")
CUTTING: dict[str, Options] = {"multi-cut": {}, "single cut": {"multicut": False}}
DECOMPOSED = {False: "varying", True: "tight varying"}
LARGE = ("20scenarios", "12periods", "20scenarios-shortage")

#: The experiment that has each scenario on the ``fitted`` reading.
FITTED = {1: "fitted 1", 2: "fitted 2", 3: "fitted 3"}
#: Benders as the paper most likely ran it. Every run on the ``fitted`` reading starts from this.
OWN_RAY: Options = {"ray": "solver"}
#: Seconds there: for Benders by scenario, for the solver, and for trials that may never end.
FITTED_LIMITS, SOLVER_LIMIT, TRIAL_LIMIT = {1: 120, 2: 60, 3: 60}, 15, 10
#: In scenarios 2 and 3, Benders is not run on a case that took the paper more minutes than this.
MOST_MINUTES = 8
#: By scenario, Benders' seeds on the families that begin like this. The others have one.
FITTED_SEEDS = {
    1: {"100c": 4, "100C": 2, "200c": 3, "300c": 2},
    2: {"100c": 3},
    3: {"100cf": 4, "100cF": 2},
}
#: By scenario, the families on which the variants are tried there.
FITTED_VARIED = {1: FAMILIES[:4], 3: FAMILIES[:2]}
#: Further trials there: with our stronger ray, and with each subproblem solved from nothing.
LEAST_SHARE: Options = {"ray": "least-share"}
COLD: Options = {"warm": False}
#: The families on which Benders also stops at twice the paper's gap.
LOOSELY_SOLVED = FAMILIES[4:8]
#: The readings that are compared, the families for their cuts, and one for their LP gap.
ALTERNATIVES = ("", "inbound", "shares", "fitted", "truncated", "scarce", "dear")
COMPARED, COMPARED_GAP = FAMILIES[:2], "300cfv"
#: The factors on inbound transport, from the fitted reading's to the text's, and the runs' limit.
SWEPT, SWEEP_LIMIT = (0, 0.03, 0.1, 0.3, 1), 600

_QUICK = {"100cfv": "30cfv", "100cfV": "30cfV"}
#: A method has three seeds on the families that begin like this, where its runs are cheap.
_CHEAP = {"lp": "100", "best": "100", "mip": "100cf", "benders": "100cfv"}


def printed(table: int) -> pd.DataFrame:
    """Return one of Tables 2-8, as printed, by family."""
    return read(Path(__file__).with_name("printed") / f"table{table}.csv", index_col=0)


def names(
    families: Iterable[str],
    scenario: int,
    settings: Settings,
    tight: bool = False,
    reading: str = "",
) -> dict[str, str]:
    """Return the instance that rebuilds each family. The quick profile has two, made smaller."""
    sized = _QUICK if settings.quick else dict(zip(FAMILIES, FAMILIES, strict=True))
    suffix = f"-scenario{scenario}-{'tight' if tight else reading}".rstrip("-")
    return {family: sized[family] + suffix for family in families if family in sized}


def cells(table: int, settings: Settings, tight: bool = False) -> pd.DataFrame:
    """Return one of Tables 2-8, indexed by the name of the instance that rebuilds each row."""
    frame = printed(table).rename_axis("family").reset_index()
    scenario = {2: 3, 3: 1, 4: 1, 5: 2, 6: 2, 7: 3, 8: 3}[table]
    families = frame["family"] + ("v" if table == 2 else "")  # v and V have one size
    instances = families.map(names(families, scenario, settings, tight))
    return frame.set_axis(pd.Index(instances, name="instance"))[instances.notna().to_numpy()]


def experiments(settings: Settings) -> dict[str, list[Run]]:
    """Return the runs of each experiment."""
    return _as_described(settings) | _fitted(settings)


def _fitted(settings: Settings) -> dict[str, list[Run]]:
    """The runs on the ``fitted`` reading, and on its alternatives."""

    def runs(
        families: Iterable[str],
        scenario: int,
        method: str,
        seconds: float,
        options: Options | None = None,
        seeds: int | None = None,
        reading: str = "fitted",
        gap: float = GAP,
    ) -> list[Run]:
        """Without ``seeds``, a family has those of ``FITTED_SEEDS``."""
        limit = settings.limit(QUICK_LIMIT if settings.quick else seconds)
        chosen = (OWN_RAY if method == "benders" else {}) | (options or {})
        return [
            Run("cordeau", name, seed, method, limit, gap, settings.study_solver, chosen)
            for family, name in names(families, scenario, settings, reading=reading).items()
            for seed in settings.seeds(1 if settings.quick else seeds or _seeds(family, scenario))
        ]

    listed = {}
    for scenario, name in FITTED.items():
        minutes = printed(TABLES[scenario])["benders_mip_minutes"]
        affordable = FAMILIES if scenario == 1 else minutes.index[minutes <= MOST_MINUTES]
        smaller = [family for family in FAMILIES if "c" in family or family in SMALLEST]
        listed[name] = runs(affordable, scenario, "benders", FITTED_LIMITS[scenario])
        listed[name] += runs(smaller, scenario, "mip", SOLVER_LIMIT, seeds=1)
        for method in ("lp", "best"):
            listed[name] += runs(SMALLEST, scenario, method, LIMIT, seeds=4 if scenario != 2 else 3)
            listed[name] += runs(
                FAMILIES[8:], scenario, method, LIMIT, seeds=3 if scenario == 1 else 1
            )
    for scenario, groups in INEQUALITIES.values():
        for options in filter(None, groups.values()):
            listed[FITTED[scenario]] += runs(SMALLEST, scenario, "lp", LIMIT, options, seeds=3)
    for number, (scenario, groups) in INEQUALITIES.items():
        listed[f"fitted table{number}"] = [
            run
            for group in ("basic", SPED_UP[number])
            for run in runs(SMALLEST, scenario, "mip", SOLVER_LIMIT, groups[group], seeds=1)
        ]
    trials = [(1, {}), (3, {}), *VARIANTS.values()]
    trials += [(1, LEAST_SHARE), (1, COLD), (1, COLD | VARIANTS[ORDINARY_CUTS][1])]
    listed["fitted variants"] = [
        run
        for scenario, options in trials
        for run in runs(
            FITTED_VARIED[scenario], scenario, "benders", FITTED_LIMITS[scenario], options
        )
    ]
    listed["fitted unaided"] = [
        run
        for options in (*UNAIDED.values(), Options())
        for run in runs(FAMILIES[:1], 1, "benders", TRIAL_LIMIT, options, seeds=3)
    ]
    listed["fitted wider gap"] = runs(LOOSELY_SOLVED, 1, "benders", LIMIT, gap=2 * GAP)
    listed["alternatives"] = [
        run
        for reading in ALTERNATIVES
        for families, method, seconds in (
            (COMPARED, "benders", TRIAL_LIMIT),
            ([COMPARED_GAP], "lp", LIMIT),
            ([COMPARED_GAP], "best", LIMIT),
        )
        for run in runs(families, 1, method, seconds, seeds=3, reading=reading)
    ]
    smallest = runs(FAMILIES[:1], 1, "benders", SWEEP_LIMIT, seeds=3)
    listed["sweep"] = swept(smallest, "inbound_transport", SWEPT[::4] if settings.quick else SWEPT)
    return {name: each for name, each in listed.items() if each}


def _seeds(family: str, scenario: int) -> int:
    counts = FITTED_SEEDS[scenario].items()
    return next((count for start, count in counts if family.startswith(start)), 1)


def _as_described(settings: Settings) -> dict[str, list[Run]]:
    """The runs on the two readings of the text: with literal limits, and with tight ones."""
    solver = settings.study_solver

    def runs(
        families: Iterable[str],
        scenario: int,
        methods: str,
        options: Iterable[Options] = ({},),
        seeds: int | None = None,
        tight: bool = False,
        seconds: float = LIMIT,
        demand: str = "",
    ) -> list[Run]:
        seconds = TIGHT_LIMIT if tight and not demand else seconds
        limit = settings.limit(QUICK_LIMIT if settings.quick else seconds)
        return [
            Run(
                "cordeau",
                f"{name}-{demand}" if demand else name,
                seed,
                method,
                limit,
                GAP,
                solver,
                chosen,
            )
            for method in methods.split()
            for chosen in options
            for family, name in names(families, scenario, settings, tight).items()
            for seed in settings.seeds(
                seeds or (3 if family.startswith(_CHEAP[method]) and not settings.quick else 1)
            )
        ]

    def several(count: int) -> int:
        return 1 if settings.quick else count

    def variants(tight: bool) -> list[Run]:
        return [
            run
            for n, chosen in ((1, {}), (3, {}), *VARIANTS.values())
            for run in runs(VARIED[n], n, "benders", [chosen], several(VARIED_SEEDS[n]), tight)
        ]

    def designs(tight: bool) -> list[Run]:
        """What the claims on the data need of scenario 1: three seeds of every family."""
        return runs(FAMILIES, 1, "lp best", seeds=several(3), tight=tight)

    long = partial(runs, seconds=LONG_LIMIT)
    unaided = FAMILIES[:1], 1, "benders", [*UNAIDED.values(), Options()]
    listed = {"table2": long(FAMILIES[::2], 3, "lp", [_with()], 3 if settings.quick else 10)}
    for number, (scenario, groups) in INEQUALITIES.items():
        listed[f"table{number}"] = long(SMALLEST, scenario, "lp mip", groups.values())
        listed[f"table{TABLES[scenario]}"] = runs(FAMILIES, scenario, "lp mip benders best")
    listed["table4"] = list(dict.fromkeys(listed["table4"] + designs(tight=False)))
    for scenario, name in TIGHT.items():
        listed[name] = runs(FAMILIES, scenario, "mip benders", seeds=1, tight=True)
    listed["tight"] += designs(tight=True) + runs(SMALLEST, 1, "lp", [_with()], tight=True)
    for tight, name in DECOMPOSED.items():
        listed[name] = [
            run
            for demand in (GROWING[::4] if settings.quick else GROWING)
            for method, ways in (("mip", [Options()]), ("benders", CUTTING.values()))
            for run in runs(FAMILIES[:1], 1, method, ways, several(3), tight, demand=demand)
        ]
    families = SMALLEST[:1] if settings.quick else SMALLEST
    listed["varying best"] = [
        run
        for demand, seeds in zip(LARGE, (2, 2, 1), strict=True)
        for run in long(families, 1, "best", seeds=several(seeds), demand=demand)
    ]
    return listed | {
        "variants": variants(tight=False),
        "unaided": long(*unaided, 1)
        + [
            run
            for run in runs(*unaided, several(3), seconds=TIGHT_LIMIT)
            if run.seed != settings.seed
        ],
        "tight unaided": runs(*unaided, several(3), tight=True),
        "stabilised": [
            run for each in TABLES for run in long(FAMILIES, each, "benders", [STABILISED], 1)
        ],
        "tight variants": variants(tight=True),
    }

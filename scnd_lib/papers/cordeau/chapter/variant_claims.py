"""The paper's claims on the variants of Benders decomposition that it tried and left."""

import math

import pandas as pd

from scnd_lib.papers.cordeau.chapter import measures
from scnd_lib.papers.cordeau.chapter.measures import RAYS, READINGS, Limits
from scnd_lib.papers.cordeau.network import build
from scnd_lib.study.claims import Claim, Detail, Reading, above, every
from scnd_lib.study.intervals import Interval, Measured
from scnd_lib.study.study import Study

_NO_GAIN = 0.9  # a ratio of times above this is no improvement


def lp_tolerance(study: Study) -> Claim:
    def under(limits: Limits) -> Reading:
        loose, fine = (
            measures.paired(study, f"LP tolerance {each}", limits.variants, limits.options)
            for each in ("1%", "0.01%")
        )
        more, fewer = (
            (
                measures.measured(pairs, "variant", "mip_cuts")
                - measures.measured(pairs, "usual", "mip_cuts")
            ).mean(None)
            for pairs in (loose, fine)
        )
        found = (
            f"over {len(loose)} instances, the mean change in the number of integer cuts is "
            f"{more:.1f} with a tolerance of 1%, and {fewer:.1f} with 0.01%"
        )
        if math.isinf(more.low) and math.isinf(more.high):
            found = "too few of these runs ended within their time limit for us to tell"
        return Reading(limits.name, found, [above(more, 0), above(fewer, -1)])

    return Claim(
        location="Section 3.2",
        statement="Ending the LP phase at a gap wider than 0.1% costs integer cuts, and a "
        "narrower gap saves none",
        printed="The authors observed this, and give no figures",
        criterion="On average, 1% needs more integer cuts than 0.1%, and 0.01% saves less than one",
        evidence="pattern",
        rebuilt=RAYS,
        readings=[*map(under, READINGS)],
        would_decide="More seeds would decide it.",
        see="What the paper reports without a table",
    )


def dynamic_rows(study: Study) -> Claim:
    def under(limits: Limits) -> Reading:
        pairs = measures.paired(study, "dynamic (49)-(50)", limits.variants, limits.options)
        rows = [2 * len(build(study.generate(*each)).Y) for each in pairs.index]
        generated = measures.measured(pairs, "variant", "generated_rows")
        share = (generated / Measured.exact(pd.Series(rows, pairs.index) / 100)).mean(None)
        seconds = measures.mean_ratio(pairs, "seconds")
        found = (
            f"over {len(pairs)} instances it takes {seconds:.2f} times as long, and {share:.0f|%} "
            "of the inequalities are added"
        )
        return Reading(limits.name, found, [above(share, 50)], [_no_faster(seconds)])

    readings = [*map(under, READINGS)]
    return Claim(
        location="Section 3.2.3",
        statement="Adding the inequalities (49) and (50) only when they are violated is no "
        "faster, because most are soon needed",
        printed="Over 50% of them are added",
        criterion="Over half of the inequalities are added. A lesser part is that it takes over "
        "0.9 times as long",
        evidence="pattern",
        rebuilt=RAYS,
        readings=readings,
        would_decide=_what_is_open(readings),
        see="What the paper reports without a table",
    )


def successive(study: Study) -> Claim:
    def under(limits: Limits) -> Reading:
        pairs = measures.paired(study, "successively restrictive", limits.variants, limits.options)
        seconds, cuts = (measures.mean_ratio(pairs, name) for name in ("seconds", "cuts"))
        found = (
            f"over {len(pairs)} instances it needs {cuts:.2f} times the cuts, and {seconds:.2f} "
            "times as long"
        )
        return Reading(limits.name, found, [above(cuts, 1)], [_no_faster(seconds)])

    readings = [*map(under, READINGS)]
    return Claim(
        location="Section 3.2.3",
        statement="In scenario 3, it gains nothing to solve first without single sourcing and "
        "the modes' costs, and then to add them",
        printed="It needs far more iterations, and slightly more time",
        criterion="It needs more cuts. A lesser part is that it takes over 0.9 times as long",
        evidence="pattern",
        rebuilt=RAYS,
        readings=readings,
        would_decide=_what_is_open(readings),
        see="What the paper reports without a table",
    )


def _no_faster(ratio: Interval) -> Detail:
    return Detail("that it saves no time", above(ratio, _NO_GAIN))


def _what_is_open(readings: list[Reading]) -> str:
    if every(test for reading in readings for test in reading.tests):
        return "The count holds on every reading. More seeds would decide the ratio of times."
    return "More seeds would decide it."

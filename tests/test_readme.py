"""The README's findings are those of the recorded study."""

import pandas as pd
import pytest

from scnd_lib import __version__, registry, sources
from scnd_lib.study import catalogue, public
from scnd_lib.study.cells import score
from scnd_lib.study.claims import OUTCOMES, counted
from scnd_lib.study.plan import plan
from scnd_lib.study.settings import Settings
from tests.support import FULL_PAPERS, ROOT

README = " ".join((ROOT / "README.md").read_text(encoding="utf-8").split())


def results(study, experiments=None):
    planned = plan(study, Settings())
    runs = (run for name in experiments or planned.experiments for run in planned.experiments[name])
    return pd.DataFrame(vars(run) | planned.archive[run].result for run in runs)


@pytest.mark.slow
@pytest.mark.parametrize("name", FULL_PAPERS)
def test_a_papers_proofs(name):
    runs = results(f"benchmark/{name}", ["contest"])
    proven = (runs["status"] == "optimal").groupby(runs["method"]).sum()
    theirs = registry.part(name, "benchmark").DESIGN.method
    counts = [(runs["method"] == "best").sum(), *proven[[theirs, "mip", "best"]]]
    assert f"| `{name}` | {' | '.join(map(str, counts))} |" in README


@pytest.mark.parametrize("name", FULL_PAPERS)
def test_a_papers_findings_and_printed_numbers(name):
    claims = pd.read_csv(sources.RESULTS / "claims.csv").query("paper == @name")
    cells = pd.read_csv(sources.RESULTS / "cells.csv").query("paper == @name")
    counts = [(counted(claims)["finding"] == each).sum() for each in OUTCOMES]
    come_back = score(cells, "predicted") if len(cells) else "It prints none"
    row = README.partition(f"| `{name}` | {registry.paper(name).authors}")[2].partition(" | `")[0]
    assert f"| {' | '.join(map(str, [come_back, *counts]))} |" in f"{row} |"
    central = claims[claims["central"]]
    assert 2 <= len(central) <= 3
    for claim in central.itertuples():
        assert f"| `{name}` {claim.claim} | {claim.statement} | {claim.finding} |" in README


def test_the_validation():
    runs = pd.concat(map(results, catalogue.behind("validation", Settings())))
    runs = runs.join(public.published(), "instance")
    excess = 100 * (runs["objective"] / runs["value"] - 1)
    classic = runs[easy := runs["set"].isin(["orlib", "holmberg"])]
    assert (classic["status"] == "optimal").all() and abs(excess[easy]).max() < 1e-6
    assert (
        f"all {classic['instance'].nunique()} classic facility-location files that we had, each in "
        f"under {int(classic['seconds'].max()) + 1} s"
    ) in README
    means = excess.groupby([runs["paper"], runs["set"]]).mean()
    assert f"within {means.drop('lee').max():.2f}% of the best known for each set of fac" in README
    assert f"within {means['lee'].max():.2f}% for each set of location-routing" in README
    assert runs["time_limit"].max() == 60


@pytest.mark.slow
def test_our_variant_of_benders():
    proven = results("cordeau", ["stabilised"])["status"] == "optimal"
    assert f"variant of it proves {proven.sum()} of the {len(proven)}" in README


def test_the_citation_has_the_packages_version():
    assert f"\nversion: {__version__}\n" in (ROOT / "CITATION.cff").read_text()


@pytest.mark.slow
def test_bermans_largest_instances():
    runs = results("berman", ["table5"]).query("method == 'best'")
    assert (runs["status"] == "optimal").all() and runs["seconds"].max() < 1
    assert "proves such instances in under a second" in README

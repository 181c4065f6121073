"""A generator's levels: each one changes the tables that it names, and no other draw."""

from dataclasses import replace

import pandas as pd
import pytest

from scnd_lib import cli, registry
from scnd_lib.core.errors import InputError, InputWarning
from scnd_lib.core.levels import joined
from scnd_lib.papers import cheong, cordeau, lee
from scnd_lib.study import catalogue
from scnd_lib.study.plan import plan
from scnd_lib.study.settings import Settings

#: Between them, a paper's names use every level.
NAMES = {
    "berman": ["tiny-10-f1-vans-milk-stock"],
    "cheong": ["4x2x2-direct"],
    "cordeau": ["30cfv-2scenarios-3periods-shortage"],
    "lee": ["5x2x2x5-tight", "5x2x2x5-C1"],
    "tei": ["tiny-tight-low"],
}
OTHER = {"amount": 1.5, "positive": 1.5, "share": 0.5, "shares": 7, "range": "7..10", "truth": True}


def changed_columns(before, after):
    """Labels and sizes must stay. Return the columns whose numbers differ."""
    assert {n: t.shape[0] for n, t in before.tables.items() if n != "settings"} == {
        n: t.shape[0] for n, t in after.tables.items() if n != "settings"
    }
    return {
        f"{name}.{column}"
        for name, table in before.tables.items()
        for column in table
        if not table[column].equals(after.tables[name][column])
    }


@pytest.mark.parametrize("key", NAMES)
def test_each_level_has_a_meaning_changes_little_and_by_default_nothing(key):
    paper = registry.paper(key)
    usual = {name: paper.generate(name, 1) for name in NAMES[key]}
    for name, level in paper.levels.items():
        assert level.name == name and len(level.meaning.split()) >= 3
        value = 2.5 if level.default == OTHER[level.kind] else OTHER[level.kind]
        columns = set()
        for instance, before in usual.items():
            columns |= changed_columns(before, paper.generate(instance, 1, **{name: value}))
        assert 1 <= len(columns) <= 4, (name, columns)
    defaults = {n: each.default for n, each in paper.levels.items() if each.default is not None}
    for instance, before in usual.items():
        assert paper.generate(instance, 1, **defaults).digest() == before.digest()


def test_a_factor_multiplies_its_column_alone():
    before, after = (lee.generate("8x3x3x8", seed=4, fixed_cost_factor=each) for each in (1, 3))
    assert changed_columns(before, after) == {"facilities.fixed_cost"}
    assert after.facilities["fixed_cost"].equals(3 * before.facilities["fixed_cost"])


def test_a_suffix_stands_for_some_levels_and_a_level_outranks_it():
    levels = {"hub_cost_factor": 0.1, "link_cost_factor": 0.8, "volume_factor": 1.1}
    assert cheong.generate("4x2x2", **levels).digest() == cheong.generate("4x2x2-fitted").digest()
    undone = cheong.generate("4x2x2-fitted", **dict.fromkeys(levels, 1))
    assert undone.digest() == cheong.generate("4x2x2").digest()


def test_tighter_capacities_keep_cordeaus_draw_and_say_if_it_no_longer_fits():
    with pytest.warns(InputWarning, match="no design with single sourcing"):
        scarce = cordeau.generate("100cfv", 0, most_shares=1)
    assert changed_columns(cordeau.generate("100cfv", 0), scarce) == {"site_items.max_quantity"}


@pytest.mark.parametrize(
    ("levels", "words"),
    [
        ({"fixed_costs_factor": 3}, "did you mean 'fixed_cost_factor'.*choose from .*vehicle"),
        ({"vehicle": 0}, "vehicle must be a number above 0"),
        ({"vehicle": True}, "a number above 0"),
        ({"vehicle": "nan"}, "a number above 0"),
        ({"vehicle": 1e300}, "up to 1,000,000,000"),
        ({"balanced": "yes"}, "true or false"),
        ({"centre_capacity": "9..3"}, "two rising ones"),
    ],
)
def test_a_wrong_level_gets_the_right_ones(levels, words):
    with pytest.raises(InputError, match=words):
        lee.generate("3x2x2x3", **levels)


def test_the_command_takes_levels_and_names_one_that_does_nothing(tmp_path, capsys):
    levels = ["--level", "vehicle", "77", "--level", "first_points", "true"]
    assert cli.main(["generate", "lee", "3x2x2x3", *levels, "--out", str(tmp_path)]) == 0
    assert lee.read(tmp_path).digest() == lee.generate("3x2x2x3", vehicle=77).digest()
    assert "first_points changes nothing" in capsys.readouterr().err
    assert cli.main(["generate", "lee", "3x2x2x3", *levels * 2, "--out", str(tmp_path)]) == 2
    assert "given twice" in capsys.readouterr().err


def test_runs_at_other_levels_are_never_the_studys():
    settings = Settings(levels={"holding_cost": 3.0, "lead_time": 0.5})
    usual, planned = catalogue.experiments("tei", Settings()), plan("tei", settings)
    assert not planned.recorded and not planned.archive.keys() & set(planned.own_runs)
    run, other = usual["study"][0], planned.experiments["study"][0]
    assert other == replace(run, instance=f"{run.instance}@holding_cost=3,lead_time=0.5")
    assert other.name != run.name and planned.estimate(other) == planned.estimate(run) < 30
    same = Settings(levels="lead_time = .5, holding_cost=3")
    assert catalogue.experiments("tei", same) == planned.experiments
    drawn = registry.paper("tei").generate(other.instance, 1).settings.set_index("name")["value"]
    assert pd.to_numeric(drawn["lead_time"]) == 0.5
    assert joined("a@x=1", {"x": 2, "b": 3}) == "a@b=3,x=1"

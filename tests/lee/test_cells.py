"""The printed numbers beside the recorded runs, and the tables of the alternative levels."""

import pandas as pd
import pytest

from scnd_lib.papers.lee.chapter import alternatives, cells, measures
from scnd_lib.papers.lee.experiments import experiments, printed
from scnd_lib.study.cells import cells_frame
from scnd_lib.study.settings import Settings
from scnd_lib.study.study import Study, recorded_runs

SEEDS_OF_THE_FIT = range(500, 568)


@pytest.fixture(scope="module")
def study():
    """The records as they stand, without the check's counts and parts of the cost."""
    return Study("lee", Settings(), recorded_runs("lee"), frozenset(), 0)


@pytest.fixture(scope="module")
def rebuilt(study):
    return cells_frame("lee", cells.cells(study))


@pytest.mark.slow
@pytest.mark.parametrize("number", [2, 3, 4])
def test_each_printed_number_has_one_cell_in_the_papers_order(rebuilt, number):
    paper, ours = printed(number).drop(columns="instance"), rebuilt.query(f"table == '{number}'")
    assert ours["column"].tolist() == list(paper) * len(paper)
    assert ours["printed"].tolist() == paper.to_numpy().ravel().tolist()


def test_a_column_in_neither_list_is_refused():
    with pytest.raises(ValueError, match="neither fitted nor predicted"):
        cells.use(3, "wu_objective")


def test_every_predicted_cell_has_an_interval_from_its_own_rows_seeds(rebuilt):
    predicted = rebuilt[rebuilt["use"] == "predicted"]
    assert (predicted["low"] < predicted["high"]).all()
    assert set(zip(predicted["table"], predicted["seeds"], strict=True)) == {
        ("2", 30),
        ("3", 5),
        ("4", 5),
    }


def test_columns_of_one_name_in_two_tables_do_not_pool_their_spread(study, rebuilt):
    savings = rebuilt.query("table == '3' and column == 'remark_percent'")
    gains = measures.ten_runs(study)["gain"]
    assert (savings["high"] - savings["low"]).max() < 2 * (gains.max() - gains.min())


def test_the_study_uses_no_seed_of_the_fit():
    seeds = {run.seed for runs in experiments(Settings()).values() for run in runs}
    assert seeds.isdisjoint(SEEDS_OF_THE_FIT)


def test_the_two_means_of_ten_come_from_different_runs(study):
    first = study.of("fitted large", "heuristic").iloc[0]
    means = measures.ten_runs(study).iloc[0]
    short = sum(first[f"halfway_cost_{n}"] for n in range(10)) / 10
    long = sum(first[f"final_cost_{n}"] for n in range(10, 20)) / 10
    assert means[["short", "long"]].tolist() == pytest.approx([short, long])


def test_the_leads_are_parted_by_who_opens_more():
    with_more, others = measures.leads_by_facilities(measures.printed_leads())
    assert (with_more.tolist(), others.tolist()) == ([5.75, 5.03, 5.18], [2.94])
    unknown = pd.DataFrame({"lead": [1.0], "more facilities": [float("nan")]})
    assert [len(each) for each in measures.leads_by_facilities(unknown)] == [0, 0]


def test_the_alternatives_show_the_same_medians_as_the_cells(study, rebuilt):
    fitted = alternatives.small(study).set_index("Levels").loc["Fitted"]
    medians = [fitted[[(alternatives.SAVING, str(size))]].item() for size in range(1, 6)]
    savings = rebuilt.loc[rebuilt["column"] == "savings_percent", "median"]
    assert medians == pytest.approx(savings.tolist(), abs=0.005)

"""Periods as a calendar names them, and probabilities as people write them."""

from datetime import date, datetime

import openpyxl
import pandas as pd
import pytest

from scnd_lib.core.errors import InputWarning
from scnd_lib.core.periods import calendar
from scnd_lib.papers import cordeau
from tests.cordeau.support import tables
from tests.own_data.support import faults, with_warnings

pytestmark = pytest.mark.filterwarnings("error::scnd_lib.core.errors.InputWarning")

STORE = tables(
    sites="site,role,fixed_cost,capacity;P,plant,0,100;W,warehouse,50,",
    routes="origin,destination,unit_cost;P,W,1;W,c,1",
    site_items="site,item,holding_cost;P,goods,;W,goods,2",
)
COST = 50 + 2 * 290 + 2 * (40 + 60)  # the last period needs 60 more than the plant can make


def store(periods):
    """The last period comes first, so that the order of the rows cannot be what is used."""
    demand = pd.DataFrame({"customer": "c", "period": periods, "quantity": [50, 80, 160]})
    return STORE | {"demand": demand[::-1]}


@pytest.mark.parametrize(
    "labels",
    [
        "2025|2026|2027",
        "2025.0|2026.0|2027.0",
        "2025-03-01 00:00:00+01:00|2025-04-01 00:00:00+02:00|2025-05-01 00:00:00+02:00",
        "FY24|FY25|FY26",
        "2024/25|2025/26|2026/27",
        "2011-12|2012-13|2013-14",
        "Q1|Q2|Q3",
        "Q4|Q1|Q2",
        "Q4 2024|Q1 2025|2025-Q2",
        "4Q24|1Q25|2Q25",
        "FY24 Q4|FY25 Q1|FY25 Q2",
        "H2 2024|H1 2025|H2 2025",
        "Jan|Feb|Mar",
        "November|december|JANUARY",
        "Mär|Apr|Mai",
        "December 2024|January 2025|Feb. 2025",
        "Dec-24|Jan-25|Feb-25",
        "2024-12|2025-01|2025/2",
        "12/2024|01/2025|02/2025",
        "202412|202501|202502",
        "2024M12|2025M01|2025M02",
        "2024-W52|2025-W01|2025-W02",
        "Week 9|Week 10|Week 11",
        "Period 9|P10|period 11",
        "Year 1|Year 2|Year 3",
        "2024-12-31|2025-01-31|2025-02-28 00:00:00",
        "30/11/2024|31/12/2024|31/01/2025",
        "12/1/2024|1/1/2025|2/1/2025",
        "01.12.24|01.01.25|01.02.25",
        "1 Dec 2024|Jan 1st, 2025|01-Feb-25",
        "45627|45658|45689",
    ],
)
def test_periods_are_put_in_order_of_time(labels):
    labels = tuple(labels.split("|"))
    found = calendar(labels[::-1])
    assert found.labels == labels and not found.gaps()


@pytest.mark.parametrize(
    ("labels", "words"),
    [
        (["Q1", "Q2", "peak"], "'peak' has no known place in time"),
        (["Q1", "Feb", "Q3"], "cannot be put in order"),
        ([1, 2, 2025], "cannot be put in order"),
        (["Jan 06", "Jan 13", "Feb 03"], "cannot be put in order"),
        (["Q1 2025", "2025-Q1", "Q2 2025"], "are one period"),
        (["01/02/2025", "02/01/2025", "03/03/2025"], "whether the day or the month"),
    ],
)
def test_periods_without_a_sure_order_are_refused(labels, words):
    (fault,) = faults("cordeau", store(labels))
    assert words in fault


@pytest.mark.parametrize(
    ("labels", "words"),
    [(["Jan", "Feb", "Apr"], "'Apr' is taken to follow 'Feb'"), ([2025, 2026, 2028], "'2028' is")],
)
def test_a_missing_period_earns_a_warning(labels, words):
    with pytest.warns(InputWarning, match=words):
        cordeau.read(store(labels))


def test_a_year_that_may_begin_elsewhere_earns_a_warning():
    demand = tables(demand="customer,period,quantity;c,Q3,1;c,Q4,1;c,Q1,1;c,Q2,1")
    with pytest.warns(InputWarning, match="add the year to each"):
        cordeau.read(STORE | demand)
    assert with_warnings("cordeau", store(["Year 2", "Year 1", "Year 3"]))[1] == ""


@pytest.mark.slow
def test_results_are_in_the_users_own_periods(tmp_path):
    labels = ["Dec 2024", "Jan 2025", "Feb 2025"]
    cordeau.read(store(labels)).write(tmp_path / "in")
    result = cordeau.solve(instance := cordeau.read(tmp_path / "in"), "mip")
    result.solution.write(tmp_path / "plan")
    assert cordeau.check(instance, tmp_path / "plan").objective == pytest.approx(COST)
    figures = cordeau.details(instance, result.solution)
    assert figures["block_figures"]["period"].tolist() == labels
    stock = figures["stock_figures"].set_index("period")["quantity"]
    assert stock.to_dict() == pytest.approx({"Dec 2024": 40, "Jan 2025": 60})
    assert {*cordeau.mean_demand(instance, "period").demand["period"]} == {*labels}
    flows = result.solution.flows
    late = flows.replace({"period": {"Dec 2024": "Mar 2025"}})
    assert (
        "period 'Mar 2025', which is not" in cordeau.check(instance, {"flows": late}).violations[0]
    )
    short = flows[flows["period"] != "Feb 2025"]
    assert "period Feb 2025" in cordeau.check(instance, {"flows": short}).violations[0]


@pytest.mark.slow
def test_the_dates_of_a_spreadsheet_and_of_pandas_are_periods(tmp_path):
    wanted = ["2025-02-01", "2025-01-01", "2024-12-01"]
    cordeau.read(store([1, 2, 3])).write(file := tmp_path / "in.xlsx")
    book = openpyxl.load_workbook(file)
    for row, day in enumerate([date(2025, 2, 1), datetime(2025, 1, 1), date(2024, 12, 1)], 2):
        book["demand"].cell(row, 4, day).number_format = "mmm-yy"
    book.save(file)
    for source in (file, store(pd.date_range("2024-12", periods=3, freq="MS"))):
        assert cordeau.read(source).demand["period"].tolist() == wanted
    quarters = store(pd.period_range("2024Q4", periods=3, freq="Q"))
    assert cordeau.solve(quarters, "mip").objective == pytest.approx(COST)


def chances(*cells):
    scenarios = pd.DataFrame({"scenario": [*"abcdef"][: len(cells)], "probability": cells})
    return (
        STORE
        | tables(site_items="site,item", demand="customer,scenario,quantity;c,a,1;d,,0")
        | {"scenarios": scenarios}
    )


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["12,5 %", "87.5%"], [0.125, 0.875]),
        ([25, 75], [0.25, 0.75]),
        (["1/3", "⅔"], [1 / 3, 2 / 3]),
        *(([third] * 3, [1 / 3] * 3) for third in ("33%", "33.3%", 0.33, "0,333", 33)),
        ([0.17] * 6, [1 / 6] * 6),
        ([0.333333] * 3, [0.333333] * 3),
    ],
)
def test_probabilities_as_people_write_them(cells, values):
    found = cordeau.read(chances(*cells)).scenarios["probability"]
    assert found.tolist() == pytest.approx(values, rel=1e-12)


def test_only_rounding_is_mended():
    with pytest.warns(InputWarning, match="sums to 1.01"):
        assert cordeau.read(chances(0.17, 0.17, 0.67)).scenarios["probability"].sum() == 1
    for cells in ([0.3] * 3, [0.5, 0.49], ["50%", "40%"], [50, 40]):
        assert "and not to 1" in faults("cordeau", chances(*cells))[0]

"""Loads by bus and period."""

import pytest

import maedopt
from maedopt import InputError
from maedopt.case.scenarios import with_area_demands
from maedopt.errors import InputWarning
from tests.support.grids import FORMS, QUIRKS_PATH, changed, quirks

TABLE = "hour,20,Bus 35 (MW),reactive_load: 35\n1,40,30,5\n2,10,75,-5\n3,0,0,0\n"
HOURS = [(40, 10, 30, 5), (10, 2.5, 75, -5), (0, 0, 0, 0)]  # P and Q at bus 20, then at bus 35


def with_loads(tmp_path, table=TABLE):
    (tmp_path / "loads.csv").write_text(table)
    return maedopt.load(QUIRKS_PATH, loads=tmp_path / "loads.csv")


@pytest.fixture
def day(tmp_path):
    with pytest.warns(InputWarning, match="without a column keep their load"):
        return with_loads(tmp_path)


def hour(p20, q20, p35, q35):
    case = changed(quirks(), "buses", "20", load=p20, reactive_load=q20)
    return changed(changed(case, "buses", "35", load=p35, reactive_load=q35), "areas", "1", demand=p20 + p35)


@pytest.mark.filterwarnings("ignore:the transport form")
@pytest.mark.parametrize("form", ["transport", *FORMS])
def test_a_day_is_its_hours_one_by_one(day, form):
    whole = maedopt.solve(day, network=form)
    hours = [maedopt.solve(hour(*loads), network=form) for loads in HOURS]
    assert whole.cost == pytest.approx(sum(result.cost for result in hours))
    assert whole.prices["1"] == pytest.approx([result.prices["1"] for result in hours], rel=1e-4)


@pytest.mark.parametrize("suffix", [".json", ".toml"])
def test_profiles_survive_each_format(day, tmp_path, suffix):
    maedopt.save(day, tmp_path / f"day{suffix}")
    assert maedopt.load(tmp_path / f"day{suffix}") == day and day.format == 2


def test_demands_are_summed_from_the_buses_or_else_scale_them(day):
    data = day.to_dict()
    assert maedopt.Case.from_dict(data | {"areas": [{"name": "1"}, {"name": "7"}]}) == day
    with pytest.raises(InputError, match="lists 3 periods, but no demand is a list; leave the demands out"):
        maedopt.Case.from_dict(data | {"areas": quirks().to_dict()["areas"]})
    with pytest.warns(InputWarning, match="sum to 85 in period 1, and were scaled to its demand of 17"):
        model = maedopt.build(with_area_demands(day, {"1": (70, 17, 0)}), network="dc")
    assert model.bus_load["35", 1]() == pytest.approx(15)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("hour,20", "hour,21", "loads.csv: row 1, column B: there is no bus '21'"),
        ("hour,20", "hour,35", "35 has a load already"),
        ("2,10", "2,", "row 3, column B.*is blank"),
        ("3,0", "5,0", "period 5 follows period 2"),
        (TABLE, "hour,20\n", "holds no loads"),
    ],
)
def test_a_fault_in_the_table_is_placed(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        with_loads(tmp_path, TABLE.replace(old, new))

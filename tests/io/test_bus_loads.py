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
        ("2,10", "2,10%", "row 3, column B.*is a percentage, but must be in MW"),
        ("2,10", "1.25,10", "period 1.25 follows period 1, but periods are hours"),
        ("hour,", "time (min),", "counts in min, but periods are hours"),
        ("hour,20", "hour,load: 20 (MVAr)", "is in MVAr, but is read as load: 20"),
        ("load: 35", "load: 35 (kVAr)", "is in kW, but the case is in MW"),
        (TABLE, "50\n20\n90\n", "found no header row; head each column with its bus"),
        (TABLE, "hour,20\n", "holds no loads"),
    ],
)
def test_a_fault_in_the_table_is_placed(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        with_loads(tmp_path, TABLE.replace(old, new))


@pytest.mark.filterwarnings("ignore:.*without a column")
@pytest.mark.parametrize(
    "table",
    [
        "20\n20\n90\n",
        "Bus 20\n20\n90\n",
        "35,20\n35,20\n0,90\n",
        ",20\n0,20\n1,90\n",
        "Loads\n20;35\n20,0;1\n90,0;1\n",
        "hour,20\n0.5,20\n1.5,90\n",
    ],
)
def test_a_header_may_hold_buses_alone(tmp_path, table):
    assert bus_20(with_loads(tmp_path, table)).load == (20, 90)


@pytest.mark.filterwarnings("ignore:.*without a column")
def test_a_column_in_mvar_is_reactive_load(tmp_path):
    bus = bus_20(with_loads(tmp_path, "hour,Bus 20 (MVAr),35\n1,5,1\n2,9,1\n"))
    assert (bus.load, bus.reactive_load) == (40, (5, 9))


def bus_20(case):
    return next(bus for bus in case.network.buses if bus.name == "20")

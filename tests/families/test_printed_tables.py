"""The families' figures in a case's tables, in printed dispatches, and in a result's tables and plots."""

import pytest

import maedopt
from maedopt import plot
from maedopt.errors import InputError
from maedopt.report.dispatch_tables import result_latex

# chp4's optimum, 9257.075 $/h.
OUTPUTS = "P1 0\nP2 160\nP3 40\n"


@pytest.mark.parametrize(
    "table",
    [
        OUTPUTS + "H2 40\nH3 75\nH4 0\n",
        OUTPUTS + "heat C1 40\nC2 heat 75\nB1 0\n",
        "P1,P2,P3,H2,H3,H4\n0,160,40,40,75,0\n",
        "unit,P (MW),H (MWth)\nG1,0,-\nC1,160,40\nC2,40,75\nB1,-,0\n",
    ],
)
def test_a_printed_dispatch_with_heat(table):
    verdict = maedopt.check("chp4", table, bound=False)
    assert (verdict.feasible, verdict.cost, verdict.ignored) == (True, pytest.approx(9257.075), [])


def test_a_printed_day_with_a_store_is_allowed_its_rounding():
    result = maedopt.solve("wood3-storage")
    columns = result.power | result.storage_power
    rows = [[t + 1, *(f"{values[t]:.2f}" for values in columns.values())] for t in range(8)]
    table = "\n".join("\t".join(map(str, row)) for row in [["Hour", *columns], *rows])
    assert maedopt.check("wood3-storage", table, bound=False).feasible
    assert not maedopt.check("wood3-storage", table, bound=False, tol=1e-6).feasible
    assert not maedopt.check("wood3-storage", table.replace("-150.00", "-149.90"), bound=False).feasible


def test_lists_by_period_and_signed_members_in_a_folder(write, tmp_path):
    write("areas.csv", "name\nA\nB\n")
    write("units.csv", "name,area,pmin,pmax,linear\nG,A,0,100,10\n")
    write("ties.csv", "name,from,to,limit\nT,A,B,50\nU,B,A,50\n")
    write("interfaces.csv", 'name,members,limit\nI,"T, -U",30\n')
    write("boilers.csv", "name,area,hmin,hmax,linear\nB1,A,0,50,3\n")
    write("periods.csv", "period,A,B,heat demand: A\n0,10,20,5\n1,15,25,6\n")
    case = maedopt.load(tmp_path)
    assert (case.areas[0].heat_demand, case.interfaces[0].members) == ((5, 6), {"T": 1, "U": -1})


def test_a_store_in_the_tables_and_plots():
    result = maedopt.solve("wood3-storage")
    assert "generation    storage" in str(result)
    assert "S1" in plot.schedule(result).axes[0].get_legend_handles_labels()[1]
    assert list(plot.devices(result, "stored").axes[0].lines[0].get_ydata()) == result.stored["S1"]
    with pytest.raises(InputError, match="no 'volume' by device; it has storage_power, stored"):
        plot.devices(result, "volume")


def check(case, table):
    return maedopt.check(case, table, bound=False)


def day(*units, demand, **more):
    return maedopt.Case.model_validate({"areas": [{"name": "A", "demand": demand}], "units": units} | more)


def unit(name, price, **more):
    return {"name": name, "area": "A", "pmin": 10, "pmax": 100, "cost": {"linear": price}} | more


# U2 starts in the second hour for 70; fuel costs 500, 1600 and 600.
STARTS = day(
    unit("U1", 10),
    unit("U2", 20, commitment={"initial_hours": -2, "start_costs": [[1, 70]]}),
    demand=[50, 130, 60],
)
HOURS = "Hour,U1,U2,{}\n1,50,0,500,0\n2,100,30,{},{}\n3,60,0,600,0\n"


@pytest.mark.parametrize("cost", ["Cost", "Operating cost", "Total production cost", "Fuel cost ($)"])
@pytest.mark.parametrize("start", ["Startup cost", "Start-up cost ($)", "Transition cost", "SC"])
def test_costs_beside_the_starts_are_both_judged(cost, start):
    right = check(STARTS, HOURS.format(f"{cost},{start}", 1600, 70) + "Total,,,2700,70\nTotal cost,2770\n")
    assert (right.passed, right.cost_matches, len(right.claims), right.ignored) == (True, True, 8, [])
    assert not check(STARTS, HOURS.format(f"{cost},{start}", 1600, 75)).passed
    assert not check(STARTS, HOURS.format(f"{cost},{start}", 1630, 70)).passed


@pytest.mark.parametrize(
    ("rows", "passed"),
    [
        ("Production cost,2700\nStart-up cost,70\nTotal cost,2770", True),
        ("Operating cost,2770\nStart-up cost,70", True),
        ("Operating cost,2700", True),
        ("Operating cost,2710", False),
        ("Cost,2700", False),
        ("Total cost,2700\nStart-up cost,70", False),
        ("Fuel cost,2770\nStart-up cost,70", False),
    ],
)
def test_which_whole_costs_hold_the_starts(rows, passed):
    verdict = check(STARTS, f"Unit,1,2,3\nU1,50,100,60\nU2,0,30,0\n{rows}\n")
    assert (verdict.passed, verdict.ignored) == (passed, [])


def test_a_column_of_costs_has_one_sense():
    case = day(*(u.model_dump(exclude_unset=True) for u in STARTS.units), demand=[130, 60, 130])
    table = "Hour,U1,U2,Operating cost\n1,100,30,{}\n2,60,0,600\n3,100,30,{}\n"
    costs = [(1600, 1600), (1670, 1670), (1600, 1670)]
    assert [check(case, table.format(*each)).passed for each in costs] == [True, True, False]


@pytest.mark.parametrize(
    "table",
    [
        "Hour,U1,U2\n1,50,-\n2,100,30\n3,60,OFF\n",
        "Hour,U1,U2\n1,50,\n2,100,30\n3,60,\n",
        "Hour U1 U2\n1 50 off\n2 100 30\n3 60 –\n",
        "Unit,1,2,3\nU1,50,100,60\nU2,,30,\n",
        "| Hour | U1 | U2 |\n|--|--|--|\n| 1 | 50 | |\n| 2 | 100 | 30 |\n| 3 | 60 | |\n",
    ],
)
def test_a_unit_that_is_off_needs_no_figure(table):
    verdict = check(STARTS, table)
    assert (verdict.passed, verdict.cost, verdict.ignored) == (True, 2770, [])


@pytest.mark.parametrize(
    "table",
    [
        "Hour,U1,U2\n1,-,50\n2,100,30\n3,60,0\n",  # U1 cannot be off
        "Hour,U1,U2\n1,50,NA\n2,100,30\n3,60,0\n",
        "Hour U1 U2\n1 50\n2 100 30\n3 60 0\n",  # spaces do not tell which cell is blank
    ],
)
def test_a_missing_output_is_not_taken_for_off(table):
    with pytest.raises(InputError):
        check(STARTS, table)


def test_on_may_be_true_or_false_but_only_where_there_is_a_choice():
    power = {"power": {"U1": [50, 100, 60], "U2": [0, 30, 0]}}
    assert check(
        STARTS, power | {"on": {"U1": [1, 1, 1], "U2": [False, True, False]}, "start_cost": 70}
    ).passed
    assert not check(STARTS, power | {"start_cost": 60}).passed
    with pytest.raises(InputError, match="U1: must be 1"):
        check(STARTS, power | {"on": {"U1": [0, 0, 0]}})


@pytest.mark.parametrize("word", ["", "Unit "])
def test_numbered_units_with_heat_and_their_own_costs(word):
    rows = ["1,0,0,0", "2,160,40,6267.6", "3,40,75,2989.475", "4,-,0,-"]
    table = "Unit,Power (MW),Heat (MWth),Cost\n" + "\n".join(word + row for row in rows)
    verdict = check("chp4", table)
    assert (verdict.passed, len(verdict.claims), verdict.ignored) == (True, 3, [])
    assert not check("chp4", table.replace("6267.6", "6200.0")).passed


def test_a_fuel_cost_may_leave_out_the_wind():
    table = "G1,134.9079\nG2,28.5743\nG3,10.0000\nW1,40.9858\nW2,35.5321\nFuel cost,{}\nTotal cost,{}\n"
    costs = [(440.8153, 672.8951), (672.8951, 672.8951), (672.8951, 722.8951), (435.69, 672.8951)]
    assert [check("wind5", table.format(*each)).passed for each in costs] == [True, True, False, False]


def test_hydro_plants_are_numbered_apart_from_the_thermal_units():
    water = {"output": {"discharge": 3}, "volume_max": 90, "volume_initial": 50, "volume_final": 30}
    plant = {"name": "H1", "area": "A", "pmin": 0, "pmax": 80, "hydro": water | {"discharge_max": 15}}
    case, rows = day(unit("T1", 10), plant, demand=[100, 90]), "\n1,12,36,64\n2,8,24,66\n"
    for heads in ("Q1,Ph1,Ps", "Qh1,PH1,Ps1", "Q1,$P_{h1}$ (MW),PT1"):
        verdict = check(case, f"Hour,{heads}{rows}")
        assert (verdict.passed, verdict.cost) == (True, 1300)
    with pytest.raises(InputError, match="no unit or tie 'P1'"):  # the first unit, or the first plant?
        check(case, f"Hour,Q1,P1,P2{rows}")


def test_a_store_with_its_charge_and_discharge_apart():
    store = {"name": "S1", "area": "A", "energy": 50, "charge_limit": 30, "discharge_limit": 30}
    case = day(unit("G", 10), demand=[50, 110], storage=[store | {"charge_efficiency": 0.5}])
    table = "Hour,G,S1 charge,S1 discharge\n1,70,{},{}\n2,100,{},10\n"
    assert all(check(case, table.format(*cells)).passed for cells in [(20, 0, 0), (-20, "-", "")])
    assert not check(case, table.format(22, 0, 0)).passed
    with pytest.raises(InputError, match="in the same period"):
        check(case, table.format(25, 5, 0))
    with pytest.raises(InputError, match="needs both its charge and its discharge"):
        check(case, "Hour,G,S1 charge\n1,70,20\n2,100,0\n")


def test_the_latex_of_a_wide_schedule_is_read_back():
    units = [unit(f"U{n}", 10 + n, commitment={"start_costs": [[1, 5]]}) for n in range(1, 9)]
    store = {"name": "S1", "area": "A", "energy": 50, "charge_limit": 30, "discharge_limit": 30}
    result = maedopt.solve(day(*units, demand=[150, 430, 220], storage=[store]))
    assert "(continued)" in result_latex(result)
    verdict = check(result.case, result_latex(result))
    assert verdict.passed and verdict.cost_matches


def test_each_block_of_a_schedule_may_run_over_pages():
    table = "Hour,U1\n1,50\nHour,U1\n2,100\n3,60\nHour,U2\n1,0\nHour,U2\n2,30\n3,0\n"
    assert check(STARTS, table).cost == 2770


def test_a_sweep_does_not_add_up_devices(tmp_path):
    store = {"name": "G", "area": "A", "energy": 50, "charge_limit": 30, "discharge_limit": 30}
    case = day(unit("G", 10), demand=[50, 110], storage=[store | {"charge_efficiency": 0.5}])
    study = maedopt.sweep(case, "demand", [110], jobs=1)
    assert "power" not in str(study)
    study.save(tmp_path / "rows.csv")
    assert {"power G period 0", "storage_power G period 0"} <= set(
        (tmp_path / "rows.csv").read_text().split(",")
    )

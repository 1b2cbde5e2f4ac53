import csv
import json
from concurrent.futures import ThreadPoolExecutor

import pyomo.core as pyo
import pytest
from click.testing import CliRunner
from pytest import approx

import maedopt
from maedopt import InputError, UnsupportedError
from maedopt.cli.app import main
from maedopt.formulation import builder
from maedopt.formulation.scenario import Scenarios
from maedopt.program.compiler import compile_model
from maedopt.studies.sweep.axes import Axis
from tests.support.grids import FORMS, QUIRKS_PATH, changed, dc_line, quirks, random_network
from tests.support.random_cases import random_case


def assert_as_if_built_afresh(case, over, values=None, network="transport"):
    axis = Axis.parse(over)
    study = maedopt.sweep(case, over, values, network=network, jobs=1)
    for value, row in zip(axis.values(case, network, values), study.scenarios, strict=True):
        fresh = maedopt.solve(axis.case_at(case, value), network=network)
        assert (row.feasible, row.cost) == (fresh.feasible, fresh.cost and approx(fresh.cost, rel=3e-6)), (
            value
        )
        assert row.feasible or row.message


@pytest.mark.parametrize("seed", range(6))
def test_scenarios_of_random_cases(seed):
    case = random_case(seed, units=4, areas=2, periods=1 + (seed % 4 == 3))
    assert_as_if_built_afresh(case, "outages")
    assert_as_if_built_afresh(case, f"area={case.areas[0].name}", [0, case.areas[0].demand_in() / 2])
    for tie in case.ties[:1]:
        assert_as_if_built_afresh(case, f"tie={tie.name}", [15, 0, 400])


@pytest.mark.parametrize("seed", range(4))
def test_outages_of_random_networks(seed):
    assert_as_if_built_afresh(random_network(seed).with_shedding(200), "outages", network="dc")


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("over", "values"),
    [
        ("outages", "G101,20-101,102-250,10-250"),
        ("demand", [150, 300]),
        ("bus=10", [30]),
        ("line=10-20", [0, 20]),
        ("tie=250-10", [0, 8]),
    ],
)
def test_scenarios_of_a_network(form, over, values):
    case = changed(quirks(more=dc_line(250, 10, 0, 25, 0, 0.04, 20)), "areas", "7", shed_price=80, reserve=60)
    assert_as_if_built_afresh(case, over, values, form)


def test_the_model_is_built_once_and_restored(monkeypatch):
    built, assemble = [], builder.assemble
    monkeypatch.setattr(builder, "assemble", lambda *options: built.append(assemble(*options)) or built[-1])
    maedopt.sweep(quirks(), "outages", "G20,10-20,20-101", network="dc", jobs=1)
    assert len(built) == 1
    with Scenarios(built[0]).of(quirks().without("G10", "20-35")) as model:
        assert compile_model(model).edited == []
    assert (compiled := compile_model(built[0])).edited == [] == compiled.added_rows


def test_an_infeasible_scenario_is_a_row_with_its_cause():
    rows = maedopt.sweep("two-area4", "demand", "1000,1600,1120", jobs=1).scenarios
    assert [row.cost for row in rows] == [approx(9520.3390), None, approx(10605.0702)]
    assert rows[1].status == "infeasible" and "area 1 is 120 MW short" in rows[1].message


def test_a_users_model_keeps_its_additions_in_every_scenario():
    model = maedopt.build("two-area4")
    model.pipeline = pyo.Constraint(expr=model.power["G2"] <= 150)
    with ThreadPoolExecutor(2) as executor:
        study = maedopt.sweep(model, "tie=T1-2", [0, 100, 200], executor=executor)
    assert [row.power["G2"] for row in study.scenarios] == approx(
        [(2 * 0.00181 * 336 - 0.35) / 0.0075, 150, 150]
    )
    assert model.flow["T1-2"].ub == 200 and model.power["G2"].value is None
    model.unit_cost["G3"] = 2 * model.power["G3"]
    with pytest.raises(UnsupportedError, match=r"unit_cost\[G3\]"):
        maedopt.sweep(model, "outages", ["G3"], jobs=1)


def test_an_interrupted_sweep_keeps_its_rows():
    def interrupt(done, total):
        raise KeyboardInterrupt

    study = maedopt.sweep("wood3", "demand", [850, 900], jobs=1, progress=interrupt)
    assert [row.status for row in study.scenarios] == ["optimal", "unknown"]


def test_a_heuristic_has_one_recorded_seed():
    study = maedopt.sweep("wood3", "demand", [850], method="de", evaluations=200, jobs=1)
    assert study.scenarios[0].cost == maedopt.solve("wood3", "de", seed=study.seed, evaluations=200).cost


def test_a_range_includes_its_end():
    values = Axis.parse("demand").values(maedopt.load("wood3"), "transport", "0.1:0.3:0.1,9:5:-2")
    assert values == [0.1, 0.2, 0.3, 9, 7, 5]


@pytest.mark.parametrize(
    ("over", "values", "message"),
    [
        ("demands", [1], "did you mean 'demand'"),
        ("demand", None, "needs values"),
        ("demand", "1:2", "FIRST:LAST:STEP"),
        ("demand", "1:2:0", "never leads"),
        ("demand", "0:1e9:1e-9", "from 1 to 100000"),
        ("demand", [float("nan")], "finite"),
        ("demand", [5, -1], "at least 0"),
        ("area", [1], "say which area"),
        ("bus=99", [1], "no bus '99'"),
        ("line=10-20", [1], "only the dc and ac forms"),
        ("outages", ["10-20"], "nothing in service called '10-20'"),
    ],
)
def test_bad_requests(over, values, message):
    with pytest.raises(InputError, match=message):
        maedopt.sweep(quirks(), over, values)


def test_the_command(tmp_path):
    command = ["sweep", str(QUIRKS_PATH), "--network", "dc", "--jobs", "1", "--over"]
    run = CliRunner().invoke(main, [*command, "outages=ties", "--json", "-o", str(tmp_path / "rows.csv")])
    rows = json.loads(run.stdout)["scenarios"]
    assert [(row["kind"], row["value"]) for row in rows] == [
        ("none", None),
        ("tie", "20-101"),
        ("tie", "102-35"),
    ]
    table = list(csv.DictReader((tmp_path / "rows.csv").read_text("utf-8-sig").splitlines()))
    assert float(table[1]["flow 102-35"]) == approx(-45)
    run = CliRunner().invoke(main, [*command, "bus=250", "--values", "60"])
    assert run.exit_code == 1 and "102-250" in run.stdout


def test_a_sweep_over_the_demand_gives_a_lone_table_of_units_its_demand(run, root):
    units = root / "cases" / "units.csv"
    swept = run("sweep", units, "--over", "demand", "--values", "700,900", "--jobs", 1, "--json")
    costs = [maedopt.solve(maedopt.load(units, demand=demand)).cost for demand in (700, 900)]
    assert [row["cost"] for row in json.loads(swept.stdout)["scenarios"]] == approx(costs)
    assert "needs values" in run("sweep", units, "--over", "demand").stderr
    assert "give --demand" in run("sweep", units, "--over", "outages").stderr


def test_the_outputs_are_shown_by_unit_or_else_by_area():
    outputs = maedopt.sweep("two-area4", "demand", [1120, 1600], jobs=1).tables()[1]
    result = maedopt.solve("two-area4")
    assert list(outputs.columns[1:]) == [*result.power, "flow T1-2"]
    assert outputs.rows[0][1:] == pytest.approx([*result.power.values(), -200], abs=1e-3)
    assert set(outputs.rows[1][1:]) == {None}
    by_area = maedopt.sweep("three-area54", "demand", [5000], method="lambda", jobs=1).tables()[1]
    assert sum(by_area.rows[0][1:4]) == pytest.approx(5000)

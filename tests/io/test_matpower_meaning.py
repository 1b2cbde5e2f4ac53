"""What a MATPOWER file means, on networks whose optima can be worked out by hand."""

import numpy as np
import pytest
from click.testing import CliRunner
from scipy.io import savemat

import maedopt
from maedopt import InputError
from maedopt.cli.app import main
from maedopt.errors import InputWarning
from maedopt.io.matpower.statements import read_script
from tests.support.grids import FORMS, QUIRKS, QUIRKS_PATH, changed, needs_ipopt, parse

pytestmark = pytest.mark.filterwarnings("ignore::maedopt.errors.InputWarning")

LINE = "1 2 0.01 0.1 0 60 0 0 0 0 1 -360 360"
TWO_BUSES = f"""function mpc = two
mpc.baseMVA = 100;
mpc.bus = [1 3 0 0 0 0 1 1 0 230 1 1.1 0.9; 2 2 100 20 0 0 2 1 0 230 1 1.1 0.9];
mpc.gen = [1 0 0 100 -100 1 100 1 200 0; 2 0 0 100 -100 1 100 1 200 0];
mpc.branch = [{LINE}];
mpc.gencost = [2 0 0 2 10 0; 2 0 0 2 30 0];
"""
ONE_AREA = TWO_BUSES.replace("0 0 2 1 0 230", "0 0 1 1 0 230")


def dc_cost(text):
    return maedopt.solve(parse(text), network="dc").cost


def with_lines(*lines, text=TWO_BUSES):
    """Each line is its buses, r, x and RATE_A, and then perhaps RATE_B to SHIFT."""
    rows = ([*(line := given.split())[:4], "0", *[*line[4:], *"0000"][:5], "1 -360 360"] for given in lines)
    return text.replace(LINE, "; ".join(map(" ".join, rows)))


@pytest.mark.parametrize(
    "rewrite",
    [
        lambda text: text,
        lambda text: text + "mpc.version = '1';",
        lambda text: text.replace("mpc.", "").replace("mpc =", "[baseMVA, bus, gen, branch, gencost] ="),
    ],
)
def test_the_results_of_version_1_are_no_angle_limits(rewrite):
    assert dc_cost(rewrite(TWO_BUSES.replace("-360 360", "-2 1 2 -1"))) == pytest.approx(60 * 10 + 40 * 30)


TRIANGLE = TWO_BUSES.replace("0.9];", "0.9; 3 1 0 0 0 0 1 1 0 230 1 1.1 0.9];")


@pytest.mark.parametrize(
    ("lines", "sent"),
    [
        (["1 2 0.01 0 60", "1 3 0 0.1 0"], 60),
        (["1 2 0 0 60", "1 3 0 0.1 0", "3 2 0 0.1 0"], 60),  # the other path sees no angle
        (["1 2 0 0.1 30", "1 3 0 1e-10 0", "3 2 0 0.05 0"], 90),
        (["1 2 0 0 60", "2 1 0.01 0 20", "1 3 0 0.1 0"], 80),
        (["1 2 0 0 60 0 0 0 1", "1 3 0 0.1 0", "3 2 0 0.1 0"], 60 + 500 * np.radians(1)),
    ],
)
def test_a_line_without_reactance_holds_its_angle_at_any_flow(lines, sent):
    case = parse(with_lines(*lines, text=TRIANGLE))
    result = maedopt.solve(case, network="dc")
    assert (result.status, result.cost) == ("optimal", pytest.approx(3000 - 20 * sent))
    for more, passes in ((0, True), (1, False)):
        outputs = {"power": {"G1": sent + more, "G2": 100 - sent - more}}
        assert maedopt.check(case, outputs, network="dc").feasible is passes


def test_the_checker_holds_the_ends_of_such_a_line_together():
    case = parse(with_lines("1 2 0 0 60"))
    document = maedopt.solve(case, network="dc").to_dict()
    assert maedopt.check(case, document).feasible
    document["state"]["angles"]["2"] = -3.0
    assert "out of step" in maedopt.check(case, document).violations[0].detail


def test_the_series_susceptance_counts_resistance_and_leaves_out_taps_and_shifts(tmp_path):
    (path := tmp_path / "two.m").write_text(
        with_lines("1 2 0 0.1 40", "1 2 0.1 0.1 0 0 0 2 1", "1 2 0.1 0 0")
    )
    case = maedopt.load(path, susceptance="series")
    assert maedopt.solve(case, network="dc").flows == pytest.approx({"1-2": 40, "1-2#2": 20, "1-2#3": 0})
    with pytest.raises(InputError, match="needs a case with buses"):
        maedopt.load("sinha13", susceptance="series")


@pytest.mark.parametrize(
    ("old", "new", "cost"),
    [
        ("100 -100 1 100 1 200 0;", "Inf -Inf 1 100 1 Inf 0;", 1800),
        ("100 -100 1 100 1 200 0", "1e30 -1e30 1 100 1 Inf -Inf", 1800),
        ("1.1 0.9", "Inf -Inf", 1800),
        ("0 60 0 0 0 0 1 -360 360", "0 1e20 Inf Inf 0 0 1 -Inf Inf", 1000),
    ],
)
@pytest.mark.parametrize("costs", ["2 0 0 2 10 0", "1 0 0 2 0 0 10 100"])
def test_limits_may_be_infinite(old, new, cost, costs):
    result = maedopt.solve(parse(TWO_BUSES.replace(old, new).replace("2 0 0 2 10 0", costs)), network="dc")
    assert (result.status, result.cost) == ("optimal", pytest.approx(cost))


@pytest.mark.parametrize(
    ("unit", "cost"),
    [
        ("9 -9 1 100 0 5 20", "2 0 0 2 1 0"),
        ("-9 9 -1 100 0 NaN 0", "2 0 0 2 1 0"),
        ("9 -9 1 100 -1 50 0", "0 0 0 0 0 0"),
        ("9 -9 1 100 0 50 0", "1 0 0 2 0 0 0 0"),
        ("9 -9 1 100 1 0 0", "1 0 0 2 0 0 0 0"),
    ],
)
def test_a_unit_that_gives_nothing_may_have_odd_data(unit, cost):
    text = TWO_BUSES.replace("200 0];", f"200 0; 2 0 0 {unit}];").replace("30 0]", f"30 0; {cost}]")
    assert dc_cost(text) == pytest.approx(1800)


def test_so_may_a_line_that_is_out():
    case = parse(TWO_BUSES.replace(LINE, f"{LINE}; 1 2 NaN 0 0 -1 0 0 0 0 0 30 -30"))
    assert maedopt.solve(case, network="dc").cost == pytest.approx(1800)
    assert "out of service (1-2#2)" in case.description


@pytest.mark.parametrize("text", [TWO_BUSES, ONE_AREA], ids=["tie", "inside"])
@pytest.mark.parametrize(
    ("ends", "costs", "cost"),
    [
        ("1 2", "2 0 0 2 5 0", 1000 + 200),
        ("1 2", "2 0 0 2 25 7", 1000 - 25 * 40 + 20 * 80 + 7),  # it pays to send 40 MW back
        ("2 1", "2 0 0 2 5 0", 1000 - 200),
        ("1 2", "2 0 0 3 0.5 5 0", 1800 - 20 * 15 + 0.5 * 15**2 + 5 * 15),
        ("1 2", "1 0 0 3 0 0 10 50 20 350", 1800 - 20 * 10 + 50),
    ],
)
def test_a_dc_line_costs_by_its_signed_flow(text, ends, costs, cost):
    case = parse(f"{text}mpc.dcline = [{ends} 1 0 0 0 0 1 1 -40 40 0 0 0 0 0 0]; mpc.dclinecost = [{costs}];")
    for form in ["dc", "transport"] if case.ties else ["dc"]:
        result = maedopt.solve(case, network=form)
        assert (result.status, result.cost) == ("optimal", pytest.approx(cost))
        assert maedopt.check(case, result.to_dict()).cost == pytest.approx(cost)
    assert maedopt.solve(case.without("1-2#2"), network="dc").cost == pytest.approx(1800)


@pytest.mark.parametrize(
    ("fields", "sent"),
    [
        ("mpc.if.map = [1 1]; mpc.if.lims = [1 -20 20];", 40),
        ("mpc.if.map = [7 -1; 7 2; 8 1]; mpc.if.lims = [7 -30 Inf]; mpc = toggle_iflims(mpc, 'on');", 30),
        ("mpc.if.map = [1 2]; mpc.if.lims = [1 -45 -5];", 90),
    ],
)
def test_interfaces_limit_sums_of_branches(fields, sent):
    assert dc_cost(with_lines("1 2 0 0.1 60", "2 1 0 0.1 60") + fields) == pytest.approx(3000 - 20 * sent)


def test_rating_c_is_the_emergency_rating():
    case = parse(with_lines("1 2 0 0.1 60 0 90", "1 2 0 0.1 60 0 0", "1 2 0 0.1 60 0 60"))
    assert [line.emergency_rating for line in case.network.lines] == [90, None, None]


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("mpc.reserves.req = 50;", "would change the optimum"),
        ("mpc.A = sparse(1, 3, 1);", "would change the optimum"),
        ("mpc.Cw = [1 2];", "would change the optimum"),
        ("mpc.softlims = struct('idx', 1);", "would change the optimum"),
        ("mpc.if.map = [1 2]; mpc.if.lims = [1 0 9];", "branch has no row 2"),
        ("mpc.if.lims = [1 0 9];", "members: must not be empty"),
    ],
)
def test_a_field_that_cannot_be_honoured_is_refused(more, message):
    with pytest.raises(InputError, match=f"line 7.*{message}"):
        parse(TWO_BUSES + more)


@needs_ipopt
def test_a_dispatchable_load_keeps_its_power_factor():
    text = ONE_AREA.replace("100 -100 1 100 1 200 0]", "0 -75 1 100 1 0 -100]").replace("2 100 20", "1 0 0")
    case = parse(with_lines("1 2 0 0.01 60", text=text).replace("30 0]", "40 0]"))
    result = maedopt.solve(case, network="ac")
    assert result.cost == pytest.approx(-1435.70, abs=0.01)  # PYPOWER's
    assert result.state["reactive_power"]["G2"] == pytest.approx(0.75 * result.power["G2"])
    assert maedopt.check(case, {"power": {"G1": 40, "G2": -40}}, network="ac").feasible
    assert not maedopt.check(case, {"power": {"G1": 50, "G2": -50}}, network="ac").feasible
    free = maedopt.solve(
        parse(with_lines("1 2 0 0.01 60", text=text.replace("0 -100]", "1e-9 -100]"))), network="ac"
    )
    assert (
        maedopt.check(case, {"power": free.power, "state": free.state}, network="ac").violations[0].constraint
        == "power_factor"
    )


def test_a_load_with_no_reactive_limit_at_zero_is_a_unit_like_any_other():
    case = parse(TWO_BUSES.replace("100 -100 1 100 1 200 0]", "9 -75 1 100 1 0 -100]"))
    load = case.network.connections[1]
    assert (load.qmin, load.qmax, load.reactive_ratio) == (-75, 9, None)
    assert "power factor" in case.description
    maedopt.build(case, network="ac")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("30 0]", "30 0; 2 0 0 2 1 0; 2 0 0 2 1 0]", "costs of reactive power"),
        ("0.01 0.1", "0 0", "line 1-2: it has no impedance"),
    ],
)
def test_the_ac_form_refuses_what_it_cannot_honour(old, new, message):
    case = parse(TWO_BUSES.replace(old, new))
    maedopt.build(case, network="dc")
    with pytest.raises(InputError, match=message):
        maedopt.build(case, network="ac")


def test_a_case_without_costs_loads_but_is_not_solved():
    case = parse(TWO_BUSES.replace("mpc.gencost", "%"))
    with pytest.raises(InputError, match="gencost is missing"):
        maedopt.solve(case)
    assert maedopt.solve(changed(case, "units", "G2", cost={"linear": 30})).cost == pytest.approx(40 * 30)


def test_the_transport_form_accounts_for_the_lines_inside_an_area():
    case = parse(ONE_AREA)
    with pytest.warns(InputWarning, match="leaves out the lines inside .*--network dc"):
        assert maedopt.solve(case).cost == pytest.approx(1000)
    with pytest.raises(InputError, match="cuts its area in two"):
        maedopt.solve(case.without("1-2"))
    done = CliRunner().invoke(main, ["solve", str(QUIRKS_PATH), "--out", "20-10"])
    assert done.exit_code == 2 and "line 10-20 lies inside an area" in done.output


def test_parallel_ties_do_not_run_against_each_other():
    flows = maedopt.solve(parse(with_lines("1 2 0 0.1 0", "1 2 0 0.1 80"))).flows.values()
    assert min(flows) >= 0 and sum(flows) == pytest.approx(100)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("unit", "supply"),
    [("0 200 0]", "no unit can serve it"), ("1 70 0]", "the units there give at most 70 MW")],
)
def test_a_bus_that_is_cut_off_is_named(form, unit, supply):
    result = maedopt.solve(parse(ONE_AREA.replace("1 200 0]", unit)).without("1-2"), network=form)
    cause = f"bus 2 is cut off, with line 1-2 out of service: the load there is 100 MW, and {supply}"
    assert result.status == "infeasible" and result.message.startswith(cause)


def struct_of(text):
    fields = {name: matrix.values for name, matrix in read_script(text).matrices.items()}
    interfaces = {name: fields.pop(f"if.{name}") for name in ("map", "lims") if f"if.{name}" in fields}
    return fields | {"version": "2"} | ({"if": interfaces} if interfaces else {})


def test_a_mat_file_gives_the_same_case_as_its_text(tmp_path):
    text = QUIRKS + "mpc.if.map = [1 1]; mpc.if.lims = [1 -20 90]; mpc.gen_name = {'a'; 'é'; 'c'; 'd'; 'e'};"
    names = np.array([[name] for name in "aécde"], dtype=object)
    savemat(tmp_path / "quirks.mat", {"mpc": struct_of(text) | {"gen_name": names, "A": np.zeros((0, 0))}})
    assert maedopt.load(tmp_path / "quirks.mat") == parse(text)


def test_a_mat_file_may_hold_several_cases(tmp_path):
    path, two = tmp_path / "cases.mat", struct_of(TWO_BUSES)
    savemat(path, {"solved": two | {"order": {"int": struct_of(QUIRKS)}}})
    assert len(maedopt.load(path).units) == 2
    savemat(
        path, {"a": struct_of(QUIRKS), "b": two | {"reserves": {"req": 5.0}}, "c": two | {"baseMVA": 0.0}}
    )
    assert len(maedopt.load(path, matrix="a").units) == 5
    for name, message in (
        (None, "cases a, b and c; choose"),
        ("b", "zonal reserves"),
        ("c", ": baseMVA row 1"),
    ):
        with pytest.raises(InputError, match=message):
            maedopt.load(path, matrix=name)

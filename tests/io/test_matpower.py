import random
import tracemalloc
import warnings

import pytest

import maedopt
from maedopt import InputError
from maedopt.errors import InputWarning
from maedopt.io.matpower import statements
from maedopt.io.matpower.conversion import parse_matpower
from tests.support.grids import QUIRKS, QUIRKS_PATH, dc_line, parse, quirks


def test_buses_collapse_to_areas_and_lines_between_them_to_ties():
    case = maedopt.load(QUIRKS_PATH)
    assert {area.name: area.demand for area in case.areas} == {"1": 110, "7": 145}
    ties = [(tie.name, tie.from_, tie.to, tie.limit, tie.in_service) for tie in case.ties]
    assert ties == [
        ("20-101", "1", "7", 30, True),
        ("102-35", "7", "1", 45, True),
        ("10-102", "1", "7", 200, False),
    ]


def test_lines_keep_their_quirks():
    network = quirks().network
    lines = {line.name: line for line in network.lines}
    assert network.base_mva == 50
    assert (lines["10-20"].limit, lines["10-20"].tap) == (None, 1)
    assert (lines["102-35"].tap, lines["102-35"].shift) == (0.98, -2)
    assert lines["35-10#2"].from_ == "35"
    assert (lines["20-35"].angle_max, lines["20-101"].angle_max) == (None, 30)


def test_costs_of_each_kind():
    units = {unit.name: unit for unit in quirks().units}
    assert not units.pop("G20#2").in_service
    costs = {name: unit.cost_at(50) for name, unit in units.items()}
    assert costs == {"G10": 750, "G20": 990, "G101": 1350, "G101#2": 30}


def test_cost_points_are_prolonged_to_the_limits():
    unit = quirks(("1\t160\t20;", "1\t200\t0;")).units[3]
    assert (unit.cost_at(0), unit.cost_at(200)) == (100, 5850)


def test_units_take_the_files_names_when_each_has_one():
    names = "mpc.gen_name = {'a' 'x'; 'it''s' 'x'; '50%; ]' 'x'; \"d\" 'x'; 'e' 'x'};"
    assert [unit.name for unit in quirks(more=names).units] == ["a", "it's", "50%; ]", "d", "e"]
    repeated = quirks(more=names.replace("'e'", "'a'"))
    assert repeated.units[0].name == "G10" and "gen_name" in repeated.description


def test_a_dc_line_between_areas_is_a_tie():
    tie = quirks(more=dc_line(250, 10, -10, 25, loss=0.04)).ties[-1]
    assert (tie.name, tie.from_, tie.flow_range(), tie.loss) == ("250-10", "7", (-10, 25), 0.04)


def test_a_dc_line_without_a_reactive_rating_gives_no_reactive_power():
    rated, unrated = (quirks(more=dc_line(250, 10, 0, 9, reactive=mvar)) for mvar in (15, 9999))
    assert (rated.network.dc_lines[0].qmax_to, unrated.network.dc_lines[0].qmax_to) == (15, 0)
    assert "no reactive rating" in unrated.description


def test_an_isolated_bus_loses_its_load_and_lines():
    case = quirks(("250\t1\t25", "250\t4\t25"))
    assert case.areas[1].demand == 120 and not case.network.lines[-1].in_service
    assert "isolated (250)" in case.description


def test_what_is_ignored_is_said_and_nothing_is_run(tmp_path):
    marker = tmp_path / "ran"
    text = (
        QUIRKS.replace("2\t0\t0\t2\t19", "2\t500\t0\t2\t19")
        + f"mpc.areas = [1 10];\nsystem('touch {marker}');"
    )
    with pytest.warns(InputWarning, match="start-up .* areas.* not run") as caught:
        case = parse_matpower(text, "x.m")
    assert len(caught) == 1 and "start-up" in case.description and not marker.exists()
    with warnings.catch_warnings(action="error"):
        parse_matpower(QUIRKS, "x.m")


@pytest.mark.parametrize(
    "rewrite",
    [
        lambda text: "\ufeff" + text.replace("\n", "\r\n"),
        lambda text: text.replace("\n", "\r"),
        lambda text: text.replace(";\n", "\n"),
        lambda text: text.replace("\n\t", "\n").replace("\t", ","),
        lambda text: text.replace("\t", ", "),
        lambda text: text.replace("\t230", " ... more ]\n230"),
        lambda text: text.replace("\t", "\N{NO-BREAK SPACE}").replace("-", "\N{MINUS SIGN}"),
        lambda text: text.replace("mpc", "ppc").replace("%", "#") + "end\n",
        lambda text: text.replace("mpc.", "").replace("mpc =", "[baseMVA, bus, gen, branch, gencost] ="),
        lambda text: text + "%{\nmpc.baseMVA = 1;\n%{\n%}\nmpc.baseMVA = 2;\n%}\n",
        lambda text: text + "return;\nmpc.baseMVA = 1;",
        lambda text: text + "function mpc = other\nmpc.baseMVA = 1;",
        lambda text: (
            text.replace("\t0.01\t", "\t+1E-2\t").replace("\t0.02\t", "\t.02\t").replace("50;", "[50.];")
        ),
    ],
)
def test_other_spellings_give_the_same_case(rewrite):
    assert parse(rewrite(QUIRKS)) == quirks()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2\t0\t0\t2\t19\t40\t0\t0", "2\t0\t0\t5\t1\t1\t1\t19\t40", r"line 43 .*unit G20: .*5 coefficients"),
        ("2\t0\t0\t2\t19", "3\t0\t0\t2\t19", "unit G20: the cost model"),
        ("1\t0\t0\t3\t20", "1\t0\t0\t1e9\t20", "NCOST is 1e"),
        ("80\t2100", "20\t2100", "line 45 .*G101.*must rise"),
        ("\t2\t0\t0\t1\t30\t0\t0\t0\t0\t0;\n", "", "gencost has 4 rows, but gen has 5"),
        ("20\t2\t40\t10", "20\t2\t40", "line 11: .*12 numbers"),
        ("20\t2\t40\t10", "20\t2\tNaN\t10", r"line 11 \(bus row 2\), load: must be a finite"),
        ("20\t2\t40\t10", "20\t2\t80/n\t10", "line 11: .*'80/n'"),
        ("20\t2\t40\t10", "20\t2\t40 - 10", "line 11: .*'-'"),
        ("10\t3\t0\t0", "10\t3\t0,5\t0", "line 10: .*decimal commas"),
        ("20\t2\t40", "10\t2\t40", "line 11 .*duplicate"),
        ("20\t2\t40", "20.5\t2\t40", "BUS_I must be a whole number"),
        ("10\t120", "11\t120", "line 20 .*unknown bus '11'"),
        ("102\t250", "102\t251", "line 37 .*unknown bus '251'"),
        ("1\t220\t10", "1\t5\t10", "unit G10, pmin: pmin 10 is above pmax 5"),
        ("1\t220\t10", "NaN\t220\t10", "GEN_STATUS must be a number"),
        ("0.002\t0.06\t0", "0.002\t0.06\tNaN", "line 37 .*charging"),
        ("baseMVA = 50", "baseMVA = 0", "line 6"),
        ("baseMVA = 50", "baseMVA = 50 * rand", "line 6: .*never run"),
        ("0.94;\n];", "0.94;\n]';", "line 9: .*never run"),
        ("0;\n];\n\n%\tfrom", "0;\n\n%\tfrom", "line 19: .*never closed"),
    ],
)
def test_a_fault_is_named_with_its_line(old, new, message):
    with pytest.raises(InputError, match=message):
        quirks((old, new))


@pytest.mark.parametrize(
    "code",
    [
        "mpc.bus(:, PD) = mpc.bus(:, PD) / 1e3;",  # PD was never defined
        "mpc.bus(2, 3) = 50;",
        "mpc.bus(:, 0) = 1;",
        "mpc.bus(:, 14) = 1;",
        "mpc.bus(:, 3) = [];",
        "mpc.bus(:, 3) = rand(7, 1);",
        "mpc.bus(:, 3) = mpc.bus(:, 3) * mpc.bus(:, 4);",
        "mpc.bus(:, 3) = 1 / mpc.bus(:, 1);",
        "mpc.bus(:, 3) = mpc.bus(:, 3) ^ 2;",
        "mpc.bus(:, 3) = mpc.bus(:, 3)';",
        "mpc.bus(:, 3) = mpc.gen(:, 2);",
        "mpc.bus(:, [3 4]) = mpc.bus(:, 3);",
        "mpc.bus(:, 3) = sqrt(-1);",
        "mpc.bus(:, 3) *= 2;",
        "mpc.bus(:, 3) = " + "(" * 100 + "1" + ")" * 100,
        "k = 2; k = other(k); mpc.bus(:, 3) = k;",
        "k = 2; k(1) = 3; mpc.bus(:, 3) = k;",
        "k = 2; k += 1; mpc.bus(:, 3) = k;",
        "k = 2; k++; mpc.bus(:, 3) = k;",
        "k = 2; [k, j] = size(x); mpc.bus(:, 3) = k;",
        "k = 2; settings; mpc.bus(:, 3) = k;",
        "pi = other; mpc.bus(:, 3) = pi;",
        "k = 1; if k, mpc.baseMVA = 1; end",
        "k = 0; if k, x = 1; else, mpc.baseMVA = 1; end",
        "mpc.if = struct('map', [1 1], 'lims', [1 0 9]);",
        "mpc.if.lims(1, :) = [1 -20 20];",
        "mpc = toggle_dcline(mpc, 'off');",
        "mpc = scale_load(2, mpc);",
        "[mpc, x] = changed(mpc);",
        "mpc.('baseMVA') = 1;",
        "mpc.baseMVA *= 2;",
        "if false\nmpc.baseMVA = 1;\nend",
        "eval('mpc.baseMVA = 1');",
    ],
)
def test_code_that_would_change_the_data_is_refused(code):
    with pytest.raises(InputError, match="line 48: .*never run"):
        quirks(more=code)


@pytest.mark.parametrize("suffix", [".json", ".toml", ".xlsx", ""])
def test_a_network_survives_each_format(tmp_path, suffix):
    case = quirks(
        ("10\t120\t0\t90", "10\t120\t0\tInf"), more=dc_line(250, 10, -10, 25, 1, 0.04, float("inf"))
    )
    line = case.network.dc_lines[0].replace(qmin_to=None, qmax_from=3)
    case = case.replace(network=case.network.replace(dc_lines=[line]))
    maedopt.save(case, tmp_path / f"case{suffix}")
    assert maedopt.load(tmp_path / f"case{suffix}") == case


def test_damaged_files_are_read_or_refused():
    rng = random.Random(5)
    pieces = [
        *"[]{}();,'\"%=.-\n\t\0",
        "...",
        "%{\n",
        "Inf",
        "NaN",
        "1e999",
        "1e-320",
        "9" * 400,
        "mpc.bus = [",
    ]
    base, read = QUIRKS + dc_line(250, 10, -10, 25) + "mpc.gen_name = {'a'; 'b'};", 0
    for _ in range(600):
        text = base
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(text))
            text = text[:at] + rng.choice(pieces) + text[at + rng.choice([0, 1, 2, 30]) :]
        try:
            case = parse(text)
        except InputError:
            continue
        read += 1
        assert maedopt.Case.from_dict(case.to_dict()) == case
    assert 20 < read < 580


@pytest.mark.parametrize(
    "body",
    ["[" * 10**6, "[" + "1 " * 10**6 + "]", "[" + "1 " * 2000 + ";1" * 20_000 + "]", "1;" + "x;" * 10**6],
)
def test_a_huge_file_is_refused_in_little_memory(body):
    tracemalloc.start()
    with pytest.raises(InputError, match="limit"):
        statements.read_script(f"mpc.gencost = {body}")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 30e6


@pytest.mark.parametrize(
    ("code", "loads"),
    [
        ("mpc.bus(:, [3 4]) = mpc.bus(:, [3 4]) / 1e3;", (0.04, 0.01)),
        ("define_constants; mpc.bus(:, PD:QD) = 2.*mpc.bus(:, [QD, PD]);", (20, 80)),
        ("[~, ~, ~, ~, ~, ~, P] = idx_bus(); mpc.bus(:, P) = mpc.bus(:, P) ./ mpc.baseMVA;", (0.8, 10)),
        ("pf = 0.8; mpc.bus(:, 4) = mpc.bus(:, 3) * tan(acos(pf));", (40, 30)),
        ("mpc.bus(1:end, 3) = mpc.bus(1:end, 3) * sind(30);", (20, 10)),
        ("mpc.bus(:, 4) = mpc.bus(:, 3) * tand(acosd(0.8));", (40, 30)),
        ("mpc.bus(:, 3) = -2^2 + 2^3^2 - 8/4*2^-1;", (59, 10)),
        ("k = mpc.bus(2, 3); mpc.bus(:, 3) = 0; mpc.bus(:, 4) = k;", (0, 40)),
        ("k = 0;\nif k\nfor i = 1:2\nmpc.bus(i, 3) = 0;\nend\nend\nmpc.bus(:, 4) = 1;", (40, 1)),
    ],
)
def test_formulas_rescale_whole_columns(code, loads):
    case = quirks(more=code)
    bus = case.network.buses[1]
    assert (bus.load, bus.reactive_load) == pytest.approx(loads) and "Ignored" not in case.description


def test_ohms_become_per_unit_and_entries_may_be_arithmetic():
    code = """
        [F_BUS, T_BUS, BR_R, BR_X, BR_B, RATE_A, RATE_B, RATE_C, ...
            TAP, SHIFT, BR_STATUS, PF, QF, PT, QT, MU_SF, MU_ST, ANGMIN, ANGMAX] = idx_brch;
        volts = mpc.bus(1, 10) * 1e3;
        mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) / (volts^2 / (mpc.baseMVA * 1e6));
        mpc.branch(:, ANGMAX) = 12;
    """
    network = quirks(
        ("baseMVA = 50", "baseMVA = 50 * 2"), ("2\t40\t10", "2\t80/sqrt(16)\t-9/3"), more=code
    ).network
    line, bus = network.lines[-1], network.buses[1]
    assert (line.resistance, line.reactance, line.angle_max) == pytest.approx((0.002 / 529, 0.06 / 529, 12))
    assert (bus.load, bus.reactive_load) == (20, -3)

import io
import json
import sys

import numpy as np
import openpyxl
import pandas as pd
import pytest

import maedopt
from maedopt.bundled import catalogue as cases
from maedopt.io.dispatch.reading import read_dispatch

POWER = [444.95, 215.93, 139.05, 320.07]
NAMES = ["G1", "G2", "G3", "G4"]


@pytest.fixture(scope="module")
def case():
    return maedopt.load("two-area4")


@pytest.fixture(scope="module")
def day(root):
    return maedopt.load(root / "cases/day")


@pytest.mark.parametrize(
    "text",
    [
        "444.95\n215.93\n139.05\n320.07\n",
        "444,95\r\n215,93\r\n\r\n139,05\r\n320,07",
        "444,950\n215,930\n139,050\n320,070",
        "Table 3\nOutput (MW)\n444.95\n215.93\n139.05\n320.07",
        "444.95 215.93\n139.05 320.07",
        "444.95,215.93,139.05,320.07",
        "[444.95, 215.93, 139.05, 320.07]",
        "1 444.95\n2 215.93\n3 139.05\n4 320.07",
        "Unit Output\nUnit 1 444.95\nUnit 2 215.93\nUnit 3 139.05\nUnit 4 320.07",
        "P1 (MW) 444.95\nP2 (MW) 215.93\nP3 (MW) 139.05\nP4 (MW) 320.07\nTotal power 1120",
        "P1,1 (MW) 444.95\nP1,2 (MW) 139.05\nP2,1 (MW) 215.93\nP2,2 (MW) 320.07",
        "G1 = 444.95 MW\nG2 = 215.93 MW\nG3 = 139.05 MW\nG4 = 320.07 MW",
        "g4,320.07\ng3,139.05\ng2,215.93\ng1,444.95",
        "unit,area,power\nG1,1,444.95\nG2,2,215.93\nG3,1,139.05\nG4,2,320.07",
        "P (MW);Unit\n444,95;G1\n215,93;G2\n139,05;G3\n320,07;G4",
        "| G1 | 444.95 |\n| G2 | 215.93 |\n| **G3** | 139.05 |\n| G4 | 320.07 |",
        "| G1 | G2 | G3 | G4 |\r\n|--:|--:|--:|--:|\r\n| 444.95 | 215.93 | 139.05 | 320.07 |\r\n",
        "\\begin{tabular}{lr}\n\\hline\nUnit & Output \\\\ \\hline\n$P_1$ (MW) & 444.95 \\\\\n"
        "$P_{2}$ & \\textbf{215.93} \\\\\n$P_3$ & 139.05 \\\\\n$P_4$ & 320.07 \\\\\n\\end{tabular}",
        "G1\tG2\tG3\tG4\n444.95\t215.93\t139.05\t320.07",
        '{"G1": 444.95, "G2": 215.93, "G3": 139.05, "G4": 320.07}',
    ],
)
def test_outputs_as_text(text, case, write):
    given = read_dispatch(write("dispatch.txt", text), case)
    assert given.dispatch.power.tolist() == [POWER]
    assert (given.has_flows, given.cost) == (False, None)


@pytest.mark.parametrize(
    "source",
    [POWER, np.array(POWER), pd.Series(POWER), pd.Series(POWER, NAMES)[::-1], {"power": POWER, "flows": {}}],
)
def test_outputs_from_python(source, case):
    given = read_dispatch(source, case)
    assert (given.dispatch.power.tolist(), given.has_flows) == ([POWER], False)


def test_flows_claims_and_printed_decimals(case):
    given = read_dispatch(
        "G1 445.000\nG2 215.9\nG3 139\nG4 3.2007e2\nT1–2 −200.0\nTotal cost ($/h) 10,605.10", case
    )
    assert (given.dispatch.flows.tolist(), given.has_flows, given.cost) == ([[-200]], True, 10605.1)
    assert (given.decimals["power"].tolist(), given.cost_decimals) == ([[3, 1, 0, 2]], 2)
    in_json = read_dispatch('{"power": [1.500, 2, 3, 4],\n"cost": 7.10}', case)
    assert (in_json.decimals["power"][0, 0], in_json.cost_decimals) == (3, 2)


def test_standard_input_and_workbooks(case, monkeypatch, tmp_path):
    monkeypatch.setattr(
        sys, "stdin", io.TextIOWrapper(io.BytesIO("\n".join(map(str, POWER)).encode("utf-16")))
    )
    assert read_dispatch("-", case).dispatch.power.tolist() == [POWER]
    book = openpyxl.Workbook()
    for row in [("unit", "MW"), *zip(NAMES, POWER, strict=True)]:
        book.active.append(row)
    book.save(tmp_path / "dispatch.xlsx")
    assert read_dispatch(tmp_path / "dispatch.xlsx", case).dispatch.power.tolist() == [POWER]


def test_published_dispatches_and_examples(root, towns):
    for name in cases.published_names():
        assert read_dispatch(name, maedopt.load(name_of_case(name))).cost > 0
    for name in ("dispatch.csv", "dispatch.txt"):
        assert read_dispatch(root / "cases" / name, towns).dispatch.power.tolist() == [[550.5, 620, 155]]


def name_of_case(published):
    return json.loads(cases.published_path(published).read_bytes())["case"]


def test_a_result_in_every_form_that_it_can_be_saved(day, tmp_path):
    result = maedopt.solve(day)
    expected = np.array(list(result.power.values())).T
    result.save(tmp_path / "result.json")
    assert read_dispatch(tmp_path / "result.json", day).computed
    wide = pd.DataFrame(result.power).rename_axis("hour")
    long = maedopt.to_frames(result)["units"][::-1]
    texts = [wide.to_csv(), wide.T.rename_axis("unit").to_csv(), long.to_csv()]
    texts += [frame.to_csv(sep=" ", header=False, index=False) for frame in (wide, wide.T)]
    for source in [result, tmp_path / "result.json", wide, expected, *texts]:
        assert np.array_equal(read_dispatch(source, day).dispatch.power, expected), source


def test_units_whose_names_are_numbers(case):
    units = [unit.replace(name=name) for unit, name in zip(case.units, ["10", "20", "30", "40"], strict=True)]
    for text in ("40,4.5\n30,3\n20,2\n10,1\n", "40,30,20,10\n4.5,3,2,1\n"):
        assert read_dispatch(text, case.replace(units=units)).dispatch.power.tolist() == [[1, 2, 3, 4.5]]


def test_a_unit_out_of_service_may_be_left_out(case):
    assert read_dispatch([1, 3, 4], case.without("G2")).dispatch.power.tolist() == [[1, 0, 3, 4]]


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("1.5\n2\n3\n", "lists 3 entries, but the case has 4 units"),
        ("1.5\n2\nabc\n4\n", "row 3: must be a number, not 'abc'"),
        ("G1,1\nG2,2\nG3,3\n", "no figure is given for unit G4"),
        ("G1,1\nG2,2\nG3,3\nG4,4\nG1,5\n", "row 5: G1 is given twice"),
        (
            "G1,1\nG2,2\nG3,3\nG44,4\n",
            "row 4, column A: the case has no unit or tie 'G44'; did you mean 'G4'?",
        ),
        ("G1,1\nG2,x\nG3,3\nG4,4\n", "row 2, column B: must be a number, not 'x'"),
        ([1, 2, 3, float("nan")], "power.G4: must be a finite number"),
        ([1, 2, 3, True], "power.G4: must be a number"),
        ({"power": POWER, "flow": {"T1-2": 5}}, "did you mean 'flows'?"),
        ({"power": POWER, "flows": {"T9": 5}}, "the case has no tie 'T9'"),
        ({"power": POWER, "cost": "low"}, "cost: must be a number"),
        ({"power": dict.fromkeys(NAMES, [1, 2])}, "one figure per period: 1, not 2"),
        ({"status": "infeasible", "power": {}}, "holds no dispatch"),
        ({"cost": 5}, "power: is missing"),
        ("kumar-t3-dpsoo", "did you mean 'kumar-t3-dpso'?"),
        (5, "not int"),
    ],
)
def test_a_bad_dispatch_is_explained(source, message, case):
    with pytest.raises(maedopt.InputError) as caught:
        read_dispatch(source, case)
    assert message in str(caught.value)

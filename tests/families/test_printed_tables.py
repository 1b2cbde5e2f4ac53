"""The families' figures in a case's tables, in printed dispatches, and in a result's tables and plots."""

import pytest

import maedopt
from maedopt import plot
from maedopt.errors import InputError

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

"""A header's unit is held against its field's: it is the same, or converted, or refused."""

import csv
import re

import pytest

import maedopt
from maedopt.errors import InputWarning
from maedopt.io.tables.layout import layouts
from maedopt.io.tables.measures import measure
from tests.support.grids import quirks

pytestmark = pytest.mark.filterwarnings("error::maedopt.errors.InputWarning")

RESERVOIR = {"volume_max": 90, "volume_initial": 50, "volume_final": 45, "discharge_max": 15}
WIND = {"weibull_scale": 9, "weibull_shape": 2, "cut_in": 3, "rated_speed": 13, "cut_out": 25}
UNIT = {"pmin": 0, "pmax": 99}
ROWS = {
    "thermal": ("units", UNIT | {"const ($/h)": 1}),
    "hydro": ("units", UNIT | RESERVOIR | {"volume_min (10^4 m3)": 1, "hydro_output_discharge": 4}),
    "wind": ("units", UNIT | {"linear": 1} | WIND),
    "heat": ("units", UNIT | {"linear": 1, "const ($/h)": 1, "heat_region": "[0 0] [99 0] [99 50]"}),
    "boiler": ("boilers", {"name": "B", "area": "1", "hmax": 80, "linear": 9}),
    "store": ("storage", {"name": "S", "area": "1", "energy": 200, "charge_limit": 9, "discharge_limit": 9}),
}


@pytest.fixture
def folder(write, tmp_path):
    """A case with one such device, and these cells in place of its own."""

    def with_cells(device, cells):
        table, row = ROWS[device]
        fields = {header.split()[0] for header in cells}
        row = {header: cell for header, cell in row.items() if header.split()[0] not in fields} | cells
        write("units.csv", "pmin,pmax,linear\n0,99,1\n")
        write("periods.csv", "period,demand\n1,5\n")
        with (tmp_path / f"{table}.csv").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows([row, row.values()])
        return tmp_path

    return with_cells


def test_every_field_takes_its_own_unit_and_no_unknown_one():
    for unit in {part for t in layouts().values() for c in t.columns for part in c.unit.split(", ")}:
        own = measure(unit.replace("water²", "(m3)²").replace("water", "m3"), unit, "field")
        assert (own.factor, own.is_loose) == (1, False), unit
        for other in ("kV", "$/GJ", "MW/min", "m3/s"):
            with pytest.raises(ValueError, match="convert it"):
                measure(other, unit, "field")


@pytest.mark.parametrize(
    ("device", "header", "cell", "value"),
    [
        ("thermal", "min_up (min)", 120, 2),
        ("thermal", "min_down (days)", 0.5, 12),
        ("thermal", "initial_hours (hrs)", -3, -3),
        ("thermal", "start_costs (min, k$)", "[60 0.2] [180 1]", [[1, 200], [3, 1000]]),
        ("thermal", "start_costs ($)", "[1 200]", [[1, 200]]),
        ("thermal", "ramp_up (MW/h)", 7, 7),
        ("thermal", "ramp_up (UR)", 7, 7),
        ("thermal", "pmax (net MWe)", 7, 7),
        *(("thermal", f"linear ({u})", 7, 7) for u in ("$/MWhr", "$ MWh-1", "$/h/MW", "USD per MW-h")),
        ("thermal", "quad (a)", 0.1, 0.1),
        ("thermal", "valve_freq (MW^-1)", 0.1, 0.1),
        ("hydro", "delay (min)", 60, 1),
        *(("hydro", f"volume_max ({u})", 90, 90) for u in ("10^4 m3", "×10⁴ m³", "10,000 m^3", "1e4 m3")),
        ("hydro", "discharge_max (10^4 m3/h)", 15, 15),
        ("hydro", "hydro_output_volume (MW/(10^4 m3))", 0.9, 0.9),
        ("hydro", "hydro_output_discharge (MW/(10^4 m3/h))", 4, 4),
        ("hydro", "hydro_output_cross (x10^-3)", 4, 0.004),
        ("wind", "cut_in (m/s)", 4, 4),
        ("wind", "cut_in (m s^-1)", 4, 4),
        ("wind", "rated_speed (km/h)", 54, 15),
        ("wind", "cut_out (mph)", 50, 22.352),
        ("heat", "heat_quad (10^-3 $/MWth²h)", 2, 0.002),
        ("boiler", "hmax (MW)", 70, 70),
        ("store", "initial (MWh)", 70, 70),
        ("store", "charge_efficiency (%)", 90, 0.9),
        ("store", "charge_efficiency", "90%", 0.9),
    ],
)
def test_a_unit_is_understood(device, header, cell, value, folder):
    table = ROWS[device][0]
    found = maedopt.load(folder(device, {header: cell})).to_dict()[table][0]
    for key in next(c.path for c in layouts()[table].columns if c.header == header.split()[0]):
        found = found[key]
    assert found == value


@pytest.mark.parametrize(
    ("device", "cells", "cause"),
    [
        ("thermal", {"min_up (min)": 90}, "is 1.5 h, but must be a whole number of hours"),
        ("thermal", {"min_up (MW)": 2}, "is read as min_up, in h"),
        ("thermal", {"min_up": "2 MW"}, "is read as min_up, in h"),
        ("thermal", {"pmax (hp)": 2}, "is read as pmax, in MW"),
        ("thermal", {"pmax (MWth)": 2}, "is read as pmax, in MW"),
        ("thermal", {"pmax": "$2"}, "is read as pmax, in MW"),
        ("thermal", {"start_costs (h, €)": "[1 2]"}, "counts in €"),
        ("thermal", {"start_costs (min)": "[60 2]"}, "state both units"),
        ("hydro", {"volume_max (hm3)": 9e9}, "counts water in 10^6 m3, but"),
        ("hydro", {"discharge_max (m3/s)": 9}, "one hour to a period"),
        ("hydro", {"volume_max (MWh)": 90}, "is read as volume_max"),
        ("wind", {"cut_in (m)": 3}, "is read as cut_in, in m/s"),
        ("heat", {"heat_linear ($/GJ)": 1}, "is read as heat_linear"),
        ("heat", {"heat_linear (€/MWh)": 1}, "counts in €"),
        ("boiler", {"hmax (kWth)": 9, "hmin (kWth)": 1}, "is in kW, but the case is in MW"),
        ("boiler", {"hmax (GJ/h)": 9}, "is read as hmax, in MWth"),
        ("store", {"energy (kWh)": 9, "charge_limit (kW)": 1}, "is in kW, but the case is in MW"),
        ("store", {"energy (h)": 4}, "is read as energy, in MWh"),
        ("store", {"initial": "50%"}, "is a percentage, but must be in MWh"),
        ("store", {"initial (%)": 50}, "is read as initial, in MWh"),
    ],
)
def test_a_unit_is_refused_at_its_column(device, cells, cause, folder, faults):
    fault = next(fault for fault in faults(folder(device, cells)) if cause in fault)
    assert re.search(rf"{ROWS[device][0]}.csv.*column . \({next(iter(cells)).split()[0]}\)", fault)


def test_a_row_of_units_counts_beside_the_header(write, faults):
    text = "pmin,pmax{},linear,min_up\nMW,MW,$/MWh,min\n0,9,1,120\n"
    assert maedopt.load(write("a.csv", text.format("")), demand=5).units[0].commitment.min_up == 2
    assert "is in kW MW" in faults(write("b.csv", text.format(" (kW)")), demand=5)[0]


@pytest.mark.parametrize(
    ("unit", "cause"),
    [("p.u.", ""), ("pu on 50 MVA", ""), ("p.u. on 100 MVA", "but base_mva is 50"), ("ohm", "convert it")],
)
def test_a_reactance_is_per_unit_on_the_networks_base(unit, cause, tmp_path, faults):
    maedopt.save(quirks(), folder := tmp_path / "case")
    lines = folder / "lines.csv"
    lines.write_bytes(lines.read_bytes().replace(b"reactance", f"reactance ({unit})".encode()))
    assert cause in faults(folder)[0] if cause else maedopt.load(folder).network == quirks().network


def test_a_fuel_price_leaves_a_boiler_in_money(folder, write):
    path = folder("boiler", {"linear ($/MWh)": 9})
    write("units.csv", "pmin,pmax,linear (GJ/MWh),fuel price ($/GJ)\n0,99,8,2\n")
    assert maedopt.load(path).boilers[0].cost.linear == 9


def test_the_column_commitment_says_which_units_may_stop(write, faults):
    text = "name,pmin,pmax,linear,commitment,min_up\nA,5,9,1,false,{}\nB,5,9,2,true,\nC,5,9,3,,2\n"
    case = maedopt.load(write("a.csv", text.format("")), demand=7)
    assert [unit.may_stop for unit in case.units] == [False, True, True]
    assert maedopt.from_frames(maedopt.to_frames(case)).units == case.units
    assert (
        "row 2: commitment is false, so leave min_up" in faults(write("b.csv", text.format(2)), demand=7)[0]
    )


def test_a_blank_row_among_committed_units_is_named(write):
    with pytest.warns(InputWarning, match=r"always on \(B\)"):
        maedopt.load(write("a.csv", "name,pmin,pmax,linear,must_run\nA,5,9,1,true\nB,5,9,2,\n"), demand=7)


def test_a_unit_that_was_on_at_no_output_is_named(write):
    text = "name,pmin,pmax,linear,p0,min_up,initial_hours\nA,5,9,1,0,2,-1\nB,5,9,2,0,2,\nC,0,9,2,0,2,\n"
    with pytest.warns(InputWarning, match=r"long been on.*\(B\); if it was off"):
        maedopt.load(write("a.csv", text), demand=7)


@pytest.mark.parametrize("header", ["quad ($/MWsq h)", "quad (as fitted)"])
def test_text_that_names_no_other_measure_is_read_with_a_warning(header, tmp_path):
    (path := tmp_path / "units.csv").write_text(f"pmin,pmax,linear,{header}\n0,99,8,0.5\n")
    with pytest.warns(UserWarning, match="but is read as quad"):
        assert maedopt.load(path, demand=10).units[0].cost.quad == 0.5

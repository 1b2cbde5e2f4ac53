"""The DC and AC forms: a balance at each bus instead of one for each area."""

from types import ModuleType

import pyomo.core as pyo

from maedopt.case import Case
from maedopt.case.grid import Grid
from maedopt.formulation.family import FamilyModel
from maedopt.formulation.indexing import Index, Model
from maedopt.formulation.network import ac, dc
from maedopt.formulation.network.buses import add_bus_balance, add_loads
from maedopt.formulation.network.dc_lines import add_dc_lines

FORMS: dict[str, ModuleType] = {"dc": dc, "ac": ac}


def add_network_sets(model: Model, case: Case) -> None:
    assert case.network is not None
    model.buses = pyo.Set(initialize=[bus.name for bus in case.network.buses])
    model.lines = pyo.Set(initialize=[link.name for link in case.network.links], dimen=1, doc="DC lines too")


def add_line_flows(model: Model, index: Index) -> None:
    sets = index.sets(model, model.lines)
    model.line_flow = pyo.Var(*sets, initialize=0.0, doc="real power into each line at its `from` end")


def add_network(model: Model, case: Case, index: Index, form: str, families: list[FamilyModel]) -> None:
    grid = Grid(case)
    model.tie_line = pyo.Constraint(*index.sets(model, model.ties), doc="a tie's flow is that of its line")
    for _, _, key in index.each(case.ties):
        model.tie_line[key] = model.flow[key] == model.line_flow[key]

    add_loads(model, grid, index, form, families)
    add_dc_lines(model, grid, index, form)
    FORMS[form].add_power_flow(model, grid, index)
    add_bus_balance(model, grid, index, form)

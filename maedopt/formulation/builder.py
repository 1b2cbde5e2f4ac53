"""Build the Pyomo model of a case."""

from collections.abc import Iterable
from importlib import import_module
from os import PathLike
from typing import Any

import pyomo.core as pyo

from maedopt.case import Case
from maedopt.case.forms import account_for_form
from maedopt.case.goal import Goal
from maedopt.case.grid import require_form
from maedopt.case.security import outages_of
from maedopt.errors import InputError
from maedopt.formulation.allocation import without_collection
from maedopt.formulation.balance import add_area_balance, add_demand
from maedopt.formulation.built import Formulation
from maedopt.formulation.costs import add_unit_costs, costs_without_cubics
from maedopt.formulation.family import blocks
from maedopt.formulation.indexing import Index, Model
from maedopt.formulation.network.forms import add_line_flows, add_network, add_network_sets
from maedopt.formulation.objective import add_objective
from maedopt.formulation.security import add_outages
from maedopt.formulation.variables import add_flows, add_power
from maedopt.io.loading import load

NETWORKS = ("transport", "dc", "ac")


def build(
    case: Case | str | PathLike[str],
    *,
    objective: str = "cost",
    emission_cap: float | None = None,
    emission_price: float = 0.0,
    fuzzy_limits: Any = None,
    network: str = "transport",
    secure: str | Iterable[str] | None = None,
) -> Model:
    """The case as a plain ConcreteModel, to extend and pass to `solve` or to any Pyomo solver.

    `objective` is "cost", "emission" or "fuzzy"; the last needs `fuzzy_limits`, as
    {"cost": (best, worst), "emission": (best, worst)}. `secure` is "ties", "lines" or some of their names:
    the outputs must stay feasible after the loss of any one. docs/formulation.md lists the components.
    """
    import_module("maedopt.plugin")  # for SolverFactory("maedopt"); nothing here depends on it
    goal = Goal(
        objective=objective,
        emission_cap=emission_cap,
        emission_price=emission_price,
        fuzzy_limits=fuzzy_limits,
        secure=secure,
    )
    model = formulate(case if isinstance(case, Case) else load(case), goal, network)
    if goal.secure:
        add_outages(model)
    return model


def formulate(case: Case, goal: Goal, network: str = "transport") -> Model:
    """A model for our own methods, which take the outages from its goal."""
    _refuse_mismatch(case, goal, network)
    account_for_form(case, network)
    return assemble(case, goal, network)


@without_collection()
def assemble(case: Case, goal: Goal, network: str) -> Model:
    index = Index(case)
    model = pyo.ConcreteModel(name=case.name or "dispatch")
    model.units = pyo.Set(initialize=[unit.name for unit in case.units])
    model.areas = pyo.Set(initialize=[area.name for area in case.areas])
    model.ties = pyo.Set(initialize=[tie.name for tie in case.ties], dimen=1)
    model.periods = pyo.Set(initialize=list(index.periods))
    if network != "transport":
        add_network_sets(model, case)

    add_power(model, case, index)
    add_unit_costs(model, case, index)
    add_flows(model, case, index)
    if network != "transport":
        add_line_flows(model, index)
    add_demand(model, case, index)
    families = blocks(model, case, goal, network)
    for family in families:
        family.add()
    if network == "transport":
        add_area_balance(model, case, index, families)
    else:
        add_network(model, case, index, network, families)
    total = sum((family.cost() for family in families), sum(model.unit_cost.values()))
    model.total_cost = pyo.Expression(expr=total, doc="over all periods")
    add_objective(model, goal)

    model.formulation = Formulation.of(model, case, goal, network)
    model.formulation.expressions.extend(costs_without_cubics(model, index))
    return model


def _refuse_mismatch(case: Case, goal: Goal, network: str) -> None:
    if network not in NETWORKS:
        raise InputError(f"network must be one of {', '.join(NETWORKS)}, not {network!r}")
    if network != "transport":
        require_form(case, network)
    if goal.secure:
        outages_of(case, goal.secure, network)
    if goal.needs_emission and not case.has_emission:
        raise InputError("no unit of the case has an emission curve")
    if goal.objective == "fuzzy" and goal.fuzzy_limits is None:
        raise InputError("building the fuzzy objective needs fuzzy_limits; `solve` finds them for a case")

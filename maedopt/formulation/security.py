"""`model.outages`: every outage written out, for other solvers. Ours add a limit once it is broken."""

from typing import Any

import pyomo.core as pyo

from maedopt.errors import warn
from maedopt.formulation.allocation import without_collection
from maedopt.formulation.indexing import Index, Model, finite
from maedopt.outages.cuts import Cuts
from maedopt.outages.forms import FLOW_VARIABLE, outage_limits
from maedopt.outages.limits import OutageLimit, OutageLimits, sparse

MAX_ENTRIES = 300_000  # rows or variables; Pyomo takes about 10 s for so many


@without_collection()
def add_outages(model: Model) -> None:
    built = model.formulation
    limits, periods = outage_limits(built.case, built.goal.secure, built.network), built.case.periods
    model.outages = block = pyo.Block()
    block.limit = pyo.Constraint(pyo.Any, doc="what an outage asks of the flows")
    block.zero = pyo.Var(bounds=(0, 0), initialize=0, doc="stands in a row that no flow enters")
    if (every := limits.every(MAX_ENTRIES // periods)) is not None:
        _write_limits(model, limits, every)
    elif isinstance(limits, Cuts) and len(limits.outages.secured) * len(model.flow) <= MAX_ENTRIES:
        _write_rerouting(model, limits)
    else:
        block.limit["not written"] = block.zero >= 1
        warn(
            "the outages set too many limits to write into the model. maedopt honours them all the same; "
            "any other solver will call the model infeasible, lest it return an insecure dispatch"
        )
    model.formulation = built.including([block, *block.component_objects()])


def _write_limits(model: Model, limits: OutageLimits, every: list[OutageLimit]) -> None:
    index, links = Index(limits.case), limits.outages.links
    variable = model.component(FLOW_VARIABLE[model.formulation.network])
    for period in index.periods:
        flows = [variable[index.key(link.name, period)] for link in links]
        for number, limit in enumerate(every):
            row = finite(limit.low), _weighted(model, limit.weights, flows), finite(limit.high)
            model.outages.limit[limit.outage, index.key(number, period)] = row  # type: ignore[arg-type]


def _write_rerouting(model: Model, cuts: Cuts) -> None:
    """Where the cuts cannot be listed: flows for after each outage, which carry the same exports."""
    case, index, block = cuts.case, Index(cuts.case), model.outages
    block.flow = pyo.Var(pyo.Any, dense=False, doc="each tie's flow after each outage")
    for lost in (case.ties[number] for number in cuts.outages.secured):
        for period in index.periods:
            before = [model.flow[index.key(tie.name, period)] for tie in case.ties]
            after = [block.flow[lost.name, index.key(tie.name, period)] for tie in case.ties]
            for tie, flow in zip(case.ties, after, strict=True):
                flow.bounds = (0.0, 0.0) if tie is lost else tuple(map(finite, tie.flow_range()))
            for area, signs in zip(case.areas, map(sparse, cuts.leaves), strict=True):
                same = _weighted(model, signs, after) == _weighted(model, signs, before)
                block.limit[lost.name, "area", index.key(area.name, period)] = same
            for interface, signs in zip(case.interfaces, map(sparse, cuts.interface_signs), strict=True):
                low, high = map(finite, interface.flow_range())
                row = low, _weighted(model, signs, after), high
                block.limit[lost.name, "interface", index.key(interface.name, period)] = row


def _weighted(model: Model, weights: tuple[tuple[int, float], ...], flows: list[Any]) -> Any:
    return sum(weight * flows[link] for link, weight in weights) if weights else model.outages.zero

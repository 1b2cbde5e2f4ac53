"""What a result says of the outages."""

from typing import Any

import numpy as np

from maedopt.program.compiler import Compiled
from maedopt.program.outcome import Outcome

_TOUCHING_MW = 1e-4  # an interior-point solver stops a little short of a limit
_LEAST_PRICE = 1e-6


def security_fields(compiled: Compiled, outcome: Outcome) -> dict[str, Any]:
    if compiled.security is None:
        return {}
    outages = compiled.security.limits.outages
    return {
        "skipped_outages": [outages.links[number].name for number in outages.skipped],
        "binding_outages": _binding(compiled, outcome),
    }


def _binding(compiled: Compiled, outcome: Outcome) -> list[dict[str, Any]]:
    """The added limits that the dispatch just meets or that have a price, the dearest first."""
    if outcome.x is None:
        return []
    program, rows = compiled.program, compiled.outage_rows
    values = program.values(outcome.x)
    room = np.minimum(program.row_upper - values, values - program.row_lower)
    entries: list[dict[str, Any]] = [
        {
            "outage": limit.outage,
            "limit": limit.what,
            "period": limit.period if compiled.case.multi_period else None,
            "price": None if outcome.duals is None else abs(float(outcome.duals[row])),
        }
        for row, limit in zip(rows, compiled.outage_limits, strict=True)
        if room[row] <= _TOUCHING_MW or (outcome.duals is not None and abs(outcome.duals[row]) > _LEAST_PRICE)
    ]
    return sorted(entries, key=lambda entry: (entry["period"] or 0, -(entry["price"] or 0.0)))

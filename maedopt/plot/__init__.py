"""Plots of results and studies.

Each function returns a matplotlib Figure, which Jupyter shows and `savefig` writes. None needs a screen or
touches pyplot's state; to show a plot in a window or to combine several, pass `ax`.
"""

from maedopt.plot.devices import devices
from maedopt.plot.graph import areas
from maedopt.plot.increments import incremental_costs
from maedopt.plot.studies import convergence, pareto, trials
from maedopt.plot.sweeps import sweep
from maedopt.plot.units import cost_curve, dispatch, schedule

__all__ = [
    "areas",
    "convergence",
    "cost_curve",
    "devices",
    "dispatch",
    "incremental_costs",
    "pareto",
    "schedule",
    "sweep",
    "trials",
]

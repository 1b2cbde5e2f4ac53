"""The proof of global optimality: price, filter, close. docs/solvers.md explains each step."""

import math
from collections.abc import Callable

import numpy as np

from maedopt.clock import Clock
from maedopt.exact.proof.closing import binaries_needed, close_gap
from maedopt.exact.proof.filter.day import filter_day
from maedopt.exact.proof.filter.rounds import run_filter
from maedopt.exact.proof.pricing import find_prices
from maedopt.exact.proof.search import Search
from maedopt.system.dispatch import Floats

Scout = Callable[[Clock], Floats | None]  # looks for a good point by other means

_FIRST_ALLOWANCE = 3e8  # of the filter's work in one round: about a third of a second
_FIRST_NODES = 1_000
_SHORT_DAY_BINARIES = 100  # up to here the MILP copes with ramps unaided
_SCOUTING_GAP = 1e-3


def prove(search: Search, use_filter: bool = True, scout: Scout | None = None) -> None:
    """Alternate the filter and the MILP, each time with more effort, until the bounds meet."""
    if len(np.unique(search.domain.column)) < search.program.nonlinear_columns.sum():
        search.raise_bound(math.inf)  # some unit has no allowed output within its bounds
    effort, width = 1, math.inf
    while not search.finished:
        prices = find_prices(search)
        if use_filter and not search.finished:
            width = run_filter(search, prices, _FIRST_ALLOWANCE * effort, width)
            has_ramps = len(search.structure.ramp_rows) and not search.finished
            if has_ramps and binaries_needed(search, prices) > _SHORT_DAY_BINARIES / effort:
                filter_day(search, prices, search.clock.part(search.clock.remaining * 0.9))
        nodes = min(_FIRST_NODES * effort**2, 2**30)
        if search.finished or not close_gap(search, prices, nodes, yield_to_filter=use_filter):
            return
        effort *= 4
        # The filter's own suggestions take milliseconds, so the scout goes out only when they fell short.
        if scout and not search.finished and search.upper - search.bound > _SCOUTING_GAP * search.size:
            if (x := scout(search.clock.part(search.clock.remaining / 5))) is not None:
                search.try_from(x)
            search.note("scout")
            scout = None

"""The proof of global optimality: price, filter, close. docs/solvers.md explains each step."""

import math

import numpy as np

from maedopt.exact.closing import binaries_needed, close_gap
from maedopt.exact.day_filter import filter_day
from maedopt.exact.filter import run_filter
from maedopt.exact.pricing import find_prices
from maedopt.exact.search import Search

_FIRST_ALLOWANCE = 3e8  # of the filter's work in one round: about a third of a second
_FIRST_NODES = 1_000
_SHORT_DAY_BINARIES = 100  # up to here the MILP copes with ramps unaided


def prove(search: Search, use_filter: bool = True) -> None:
    """Alternate the filter and the MILP, each time with more effort, until the bounds meet."""
    if len(np.unique(search.domain.column)) < search.program.nonlinear_columns.sum():
        search.raise_bound(math.inf)  # some unit has no allowed output within its bounds
    effort, width = 1, math.inf
    while not search.finished:
        prices = find_prices(search)
        if use_filter and not search.finished:
            width = run_filter(search, prices, _FIRST_ALLOWANCE * effort, width)
            if (
                len(search.structure.ramp_rows)
                and not search.finished
                and binaries_needed(search, prices) > _SHORT_DAY_BINARIES / effort
            ):
                filter_day(search, prices, search.clock.part(search.clock.remaining * 0.9))
        nodes = min(_FIRST_NODES * effort**2, 2**30)
        if search.finished or not close_gap(search, prices, nodes, yield_to_filter=use_filter):
            return
        effort *= 4

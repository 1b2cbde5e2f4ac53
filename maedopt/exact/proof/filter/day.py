"""The filter for a day with ramps: its decomposition on ever finer cells, and a search for schedules."""

import math
from contextlib import suppress

import numpy as np

from maedopt.arrays import Floats
from maedopt.clock import Clock
from maedopt.exact.proof.closing import FEW_BINARIES, binaries_needed
from maedopt.exact.proof.filter.cells import Abandoned, Cells, mean_extent, member_domain
from maedopt.exact.proof.filter.chains import ramps_between
from maedopt.exact.proof.filter.coupling import Coupling
from maedopt.exact.proof.filter.decomposition import DayDecomposition
from maedopt.exact.proof.pricing import Prices
from maedopt.exact.proof.search import Search

_FIRST_CELLS_PER_UNIT = 64
_FINEST_WIDTH = 1e-6
_SWEEPS_PER_WIDTH = 8
_WORTHWHILE = 0.03  # the share of the gap that finer cells must promise to close
_PATIENCE = 20  # schedules in a row that bring no improvement
_MOST_NOISE = 0.6  # as a share of the gap


def filter_day(search: Search, prices: Prices, clock: Clock) -> None:
    """Raise the bound, improve the best schedule and narrow `search.domain`."""
    balance_rows, ramp_rows = search.structure
    coupling = Coupling(search.lagrangian(prices.duals, prices.x), balance_rows)
    period_of = {
        column: period
        for period, island in enumerate(coupling.islands)
        for column in island.members
        if coupling.coefficient[column] > 0
    }
    ramps = ramps_between(search.program, ramp_rows, period_of)
    duals = prices.duals.copy()
    duals[[ramp.row for ramp in ramps]] = 0.0  # the chains hold these rows exactly
    lagrangian = search.lagrangian(duals, prices.x)
    coupling = Coupling(lagrangian, balance_rows)
    domain = member_domain(lagrangian, coupling, search.domain, search.cutoff)
    if domain is None:
        return

    width, day, bound = mean_extent(domain, coupling) / _FIRST_CELLS_PER_UNIT, None, -math.inf
    rng = np.random.default_rng(0)
    with suppress(Abandoned):
        while domain is not None and width > _FINEST_WIDTH and not search.finished:
            cells = Cells(lagrangian, coupling, domain, width)
            day = DayDecomposition(search, coupling, cells, ramps, lagrangian.bound, clock, day)
            for sweep in range(_SWEEPS_PER_WIDTH):
                day.sweep(direction=1 - 2 * (sweep % 2))
            previous, (bound, domain) = bound, day.prove()
            _sample(search, day, prices.x, rng, clock.part(clock.remaining / 2))
            search.note(f"day with cells of {width:.3g}")
            # Each halving gains about half as much as the one before, so all that remain gain this again.
            expected_gain = 2 * bound - previous - search.bound
            if expected_gain < _WORTHWHILE * (search.upper - search.bound):
                break
            if search.finished or binaries_needed(search, prices) <= FEW_BINARIES:
                break
            width /= 2


def _sample(search: Search, day: DayDecomposition, x: Floats, rng: np.random.Generator, clock: Clock) -> None:
    """Polish the schedules that the split suggests, ever more noisily, and keep the best hours of each."""
    misses = 0
    while misses < _PATIENCE and not search.finished and not clock.expired:
        best = search.incumbent
        gap = search.upper - search.bound if math.isfinite(search.upper - search.bound) else 0.0
        search.try_crossed(day.schedule(x, rng, gap * _MOST_NOISE * misses / _PATIENCE))
        improved = search.upper < (math.inf if best is None else best.objective - search.tolerance)
        misses = 0 if improved else misses + 1

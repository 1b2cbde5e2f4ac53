"""The filter: discard the outputs that no dispatch under the incumbent can have.

With the Lagrangian bound L, the cutoff U, and a lower bound r_j[k] on column j's reduced cost in its cell k,

    m_j[k] = min { Σ_i r_i[k_i] + the links' costs : k_j = k, and the cells k_i can balance }.

L + min_k m_j[k] is a bound, and a cell goes if L + m_j[k] > U. Each round also tries its cheapest choice of
cells as a dispatch. The next round has finer cells on what survives.

Trick (Annals of Operations Research 118, 2003) filters knapsack constraints by dynamic programming, and
Sellmann (2003), doi:10.1007/978-3-540-45193-8_46, by approximate bounds on their cost.
"""

import math

from maedopt.arrays import Floats
from maedopt.exact.proof.closing import FEW_BINARIES, binaries_needed
from maedopt.exact.proof.companions import Companions, worth_filtering
from maedopt.exact.proof.filter.cells import Cells, Costs, mean_extent, member_domain
from maedopt.exact.proof.filter.coupling import Coupling
from maedopt.exact.proof.filter.islands import Balanced, WorkLimit
from maedopt.exact.proof.pricing import Prices
from maedopt.exact.proof.search import Abandoned, Search

_FIRST_CELLS_PER_UNIT = 24
_REFINEMENT = 4
_FINEST_WIDTH = 1e-7
_CHEAP_WORK = 1e7  # a round this cheap is followed by another, whatever it gained
_WORTHWHILE = 0.3  # the share of the gap that a dearer round must close


def run_filter(search: Search, prices: Prices, allowance: float, width: float = math.inf) -> float:
    """Narrow `search.domain` until the MILP is small, or rounds gain too little or take too much work.

    Starts with cells no wider than `width`, and returns the finest width that it used.
    """
    reference = prices.x if search.incumbent is None or width == math.inf else search.incumbent.x
    state = _Filter(search, prices, reference)
    work, gap, widest = 0, search.upper - search.bound, width
    while state.domain is not None and not search.finished:
        finer = min(widest, mean_extent(state.domain, state.coupling) / _FIRST_CELLS_PER_UNIT)
        if finer < _FINEST_WIDTH:
            break
        limit, best = WorkLimit(search.clock, allowance), search.incumbent
        try:
            state.round(finer, limit)
        except Abandoned:
            break
        width, widest = finer, finer / _REFINEMENT
        search.note(f"filter with cells of {width:.3g}")
        next_work = limit.work * max(limit.work / (work or math.inf), 1.0)
        stalled = search.upper - search.bound > (1 - _WORTHWHILE) * gap
        work, gap = limit.work, search.upper - search.bound
        if search.finished or next_work > allowance or (stalled and work > _CHEAP_WORK):
            break
        if binaries_needed(search, prices) <= FEW_BINARIES:
            break
        if search.incumbent is not None and search.incumbent is not best and search.quadratics[1]:
            state = _Filter(search, prices, search.incumbent.x)  # the losses' tangent is best taken there
    return width


class _Filter:
    """Reduced costs at one set of prices and one tangent to the losses, and the outputs that survive."""

    def __init__(self, search: Search, prices: Prices, reference: Floats) -> None:
        self._search, self._start = search, prices.x[: search.program.width]
        self._lagrangian = search.lagrangian(prices.duals, reference)
        rows = worth_filtering(search.program, search.structure.balance_rows)
        self._companions = Companions(self._lagrangian, search.structure.balance_rows, rows, search.clock)
        self.coupling = Coupling(self._lagrangian, rows)
        self.domain = member_domain(self._lagrangian, self.coupling, search.domain, search.cutoff)

    def round(self, width: float, limit: WorkLimit) -> None:
        assert self.domain is not None
        search, offset = self._search, self._lagrangian.bound
        cells = Cells(self._lagrangian, self.coupling, self.domain, width, self._companions)
        costs, budget = cells.costs, search.cutoff - offset
        islands = [Balanced(self.coupling, i, cells, costs, budget, limit) for i in self.coupling.islands]
        least = sum(island.least for island in islands)
        search.raise_bound(offset + least)
        if search.finished:
            return
        choice = {column: cell for island in islands for column, cell in island.choice().items()}
        search.try_from(cells.point(choice, self._start))

        budget = search.cutoff - offset
        rest: Costs = {}
        for island in islands:
            limit.admit(0, 0)
            elsewhere = least - island.least
            rest |= {column: own + elsewhere for column, own in island.rests(budget - elsewhere).items()}
        self.domain = search.narrow(cells.survivors(rest, budget), list(cells.by_column))

"""The lattice method for areas: rounds of a bound, a dispatch and a narrower domain, on ever finer steps.

The balances form a network matrix, so every feasible point is a mean of lattice points that balance too,
each within a step of it. The lines between the tables' entries lie under the costs, so one of those points
costs no more. docs/proof.md has the argument.
"""

import math
from contextlib import suppress

import numpy as np

from maedopt.arrays import Floats, total
from maedopt.exact.bounds.estimators import estimators
from maedopt.exact.proof.companions import Companions
from maedopt.exact.proof.lattice.boxes import Box, Members, Pricing
from maedopt.exact.proof.lattice.outflows import Outflows
from maedopt.exact.proof.lattice.sites import Network, idle_rows
from maedopt.exact.proof.lattice.ties import Forest, Ties
from maedopt.exact.proof.pricing import Prices
from maedopt.exact.proof.search import Abandoned, Search

_FIRST_STEPS_PER_UNIT = 48
_FINEST_STEP = 1e-5
_PATIENCE = 3  # rounds in a row that gain little
_WORTHWHILE = 0.15  # the share of its gap that a round must close
_SWEEPS = 3  # between bounds
_MAX_BOUNDS = 12  # in one round
_SWEEP_GAIN = 0.02  # the share of the gap that further sweeps must close
_DOUBT = 0.07  # about how far a price may move, as a share of the usual price and slope


def run_lattice(search: Search, network: Network, prices: Prices) -> None:
    """Raise the bound, improve the incumbent and narrow `search.domain`, for as long as that gains enough."""
    with suppress(Abandoned):
        lattice = _Lattice(search, network, prices)
        step, gap, misses = lattice.first_step, math.inf, 0
        while step > _FINEST_STEP and misses < _PATIENCE and not search.finished:
            previous, gap = gap, lattice.round(step)
            search.note(f"lattice with steps of {step:.3g} and {len(lattice.boxes)} boxes")
            misses = 0 if gap < (1 - _WORTHWHILE) * previous else misses + 1
            step /= 2


class _Lattice:
    """Costs count from the Lagrangian bound of the rows outside the network, which keep their prices."""

    def __init__(self, search: Search, network: Network, prices: Prices) -> None:
        self._search, self._network, self._areas = search, network, len(network.rows)
        program, columns = search.program, np.concatenate([site.columns for site in network.sites])
        self._reference = prices.x[: program.width] if search.incumbent is None else search.incumbent.x
        others = prices.duals.copy()
        others[network.rows] = others[idle_rows(program)] = 0.0
        lagrangian = search.lagrangian(others, self._reference)
        if (
            not np.isfinite(lagrangian.bound)
            or not np.isfinite((program.upper - program.lower)[columns]).all()
        ):
            raise Abandoned

        domain, self.boxes = search.domain.with_ranges(columns, program.lower, program.upper), []
        for number, site in enumerate(network.sites):
            which, place = domain.on(site.columns)
            self.boxes.append(
                Box(number, self._reference[site.columns], domain.take(which)._replace(column=place))
            )

        extents = np.diff(domain.hull(program.lower, program.upper), axis=0)[0]
        own = np.concatenate([extents[s.columns] * abs(s.coefficients) for s in network.sites[: self._areas]])
        self.first_step = own.sum() / max(np.count_nonzero(own), 1) / _FIRST_STEPS_PER_UNIT

        estimate = estimators(lagrangian.priced, domain)
        bend = 4 * abs(estimate.height).sum() / max((domain.high - domain.low).sum(), _FINEST_STEP)
        doubt = _DOUBT * float(abs(prices.duals[network.rows]).mean() + bend)
        companions = Companions(lagrangian, search.structure.balance_rows, network.rows, search.clock)
        self._pricing = Pricing(lagrangian, companions, self._by_site(prices.duals), doubt, domain)
        self._weights = -abs(self._pricing.prices[self._areas :])  # the less sure a corridor's flow, the more
        self._rng = np.random.default_rng(0)

    @property
    def _budget(self) -> float:
        return self._search.cutoff - self._pricing.lagrangian.bound

    def round(self, step: float) -> float:
        """Returns the gap between the incumbent and this lattice's own bound."""
        search, network, likely_prices = self._search, self._network, self._pricing.prices
        if (best := search.incumbent) is not None:
            self._move_to(best.x)
            likely_prices = likely_prices if best.duals is None else self._by_site(best.duals)
        members = Members(network, self.boxes, self._pricing, likely_prices, self._totals(), step)
        if search.clock.expired:
            raise Abandoned
        outflows = Outflows(network, self.boxes, members, self._budget, search.clock)
        ties = Ties(network.ends, outflows.cost, outflows.start, outflows.first, search.clock)
        bound, through, forest = self._relax(ties)
        if search.finished:
            return 0.0
        cost, entries = ties.cheap_choice(forest, through, self._weights, self._rng)
        chosen = outflows.outputs(entries) if cost < math.inf else {}
        if cost < self._budget - search.tolerance / 2:
            x = self._reference.copy()
            for number, outputs in chosen.items():
                x[network.sites[self.boxes[number].site].columns] = outputs
            search.try_from(x)
        gap = self._budget - bound
        if not search.finished:
            through = outflows.through_members(through, self._budget)
            self._narrow(members.surviving((through <= self._budget) & (through < np.inf)), chosen, gap)
        return gap

    def _relax(self, ties: Ties) -> tuple[float, Floats, Forest]:
        """Sweep while the bound rises. Returns it, the bound through each site's entries, and the forest."""
        search, best = self._search, -math.inf
        for attempt in range(_MAX_BOUNDS):
            forest = ties.forest(self._weights)
            for _ in range(_SWEEPS if attempt else 0):
                ties.sweep(forest.order)
            bound, through = ties.narrow(forest, self._budget)
            search.raise_bound(self._pricing.lagrangian.bound + bound)
            gap, is_exact = min(self._budget - bound, search.size), len(forest.upwards) == len(self._weights)
            if search.finished or is_exact or gap <= 0 or bound - best < _SWEEP_GAIN * gap:
                break
            best = max(best, bound)
            self._weights = ties.uncertainty(through - bound, min(gap / 10, 10 * search.tolerance))
        return bound, through, forest

    def _narrow(self, survivors: dict[int, Box], chosen: dict[int, Floats], gap: float) -> None:
        """Keep the survivors, and split a box whose tangent of the losses errs much at its chosen outputs."""
        search, sites = self._search, self._network.sites
        if len({box.site for box in survivors.values()}) < len(sites):
            search.raise_bound(math.inf)
            return
        allowed, self.boxes = max(gap, search.tolerance) / (4 * self._areas), []
        for number, box in survivors.items():
            x = chosen.get(number, box.anchor)
            errors = np.ptp(sites[box.site].curvatures, axis=0) * (x - box.anchor) ** 2
            errs = (abs(self._pricing.prices[box.site]) + self._pricing.doubt) * errors.sum() > allowed
            self.boxes += box.split(x, int(errors.argmax())) if errs else [box]
        parts = [box.domain._replace(column=sites[box.site].columns[box.domain.column]) for box in self.boxes]
        united = parts[0].joined(*parts[1:]).fused()
        search.narrow(united, np.unique(united.column).tolist())

    def _move_to(self, x: Floats) -> None:
        """Make x the reference, and the anchor of each box that holds it or is its site's only one."""
        self._reference = x
        counts = np.bincount([box.site for box in self.boxes])
        for number, box in enumerate(self.boxes):
            own = x[self._network.sites[box.site].columns]
            if counts[box.site] == 1 or box.holds(own):
                self.boxes[number] = box._replace(anchor=own)

    def _totals(self) -> Floats:
        """What each site's columns add up to when the corridors carry what they do at the reference."""
        network, corridors = self._network, self._network.sites[self._areas :]
        carried = np.array([site.coefficients @ self._reference[site.columns] for site in corridors])
        received = total(network.ends.T.ravel(), np.append(carried, -carried), self._areas)
        return np.append(self._search.program.row_lower[network.rows] - received, carried)

    def _by_site(self, duals: Floats) -> Floats:
        prices = duals[self._network.rows]
        return np.append(prices, prices[self._network.ends[:, 0]] - prices[self._network.ends[:, 1]])

"""Each bus's price as the sum of energy, congestion and losses."""

import numpy as np

from maedopt.arrays import ByName, Floats
from maedopt.case.dispatch import by_name
from maedopt.case.grid import column
from maedopt.powerflow.equations import Lines
from maedopt.powerflow.operating_point import OperatingPoint, reactive_sources


def price_parts(bus_prices: ByName, point: OperatingPoint) -> dict[str, ByName]:
    """Energy is the price at the island's reference bus. Congestion is what energy and losses leave."""
    grid, priced = point.grid, np.array([bus.name in bus_prices for bus in point.grid.buses])
    prices = np.full(point.angle.shape, np.nan)
    prices[:, priced] = np.array(list(bus_prices.values()), dtype=float).reshape(-1, len(prices)).T
    energy = np.where(grid.live, prices[:, grid.reference], prices)
    losses = energy * _loss_factors(point)
    parts = {"energy": energy, "congestion": prices - energy - losses, "loss": losses}
    buses = [bus for bus in grid.buses if bus.name in bus_prices]
    return {f"bus_{name}_prices": by_name(grid.case, buses, part[:, priced]) for name, part in parts.items()}


def _loss_factors(point: OperatingPoint) -> Floats:
    """d(losses)/d(real load), periods by buses; NaN at a point of voltage collapse.

    Each island's reference bus supplies the load and its losses, and each bus with a reactive source holds
    its voltage. In an island without one, the reference bus does.
    """
    grid, factors = point.grid, np.zeros(point.angle.shape)
    is_reference = (grid.reference == np.arange(grid.size)) | ~grid.live
    if point.form != "ac" or is_reference.all():
        return factors
    from scipy.sparse import bmat, diags_array
    from scipy.sparse.linalg import splu

    bus, qmin, qmax = reactive_sources(grid)
    holds = np.isin(np.arange(grid.size), bus[qmin < qmax])
    holds |= is_reference & ~np.isin(grid.island, grid.island[holds])
    free = np.flatnonzero(np.append(~is_reference, ~holds))  # of the angles and magnitudes, or of P and Q

    lines, shunt = Lines(grid), column(grid.buses, "shunt_load") + 1j * column(grid.buses, "shunt_supply")
    (ff, tf), (ft, tt) = lines.currents(1.0, 0.0), lines.currents(0.0, 1.0)
    admittance = lines.matrix(shunt * grid.live, ff, ft, tf, tt)
    for period, voltage in enumerate(point.voltage * np.exp(1j * point.angle)):
        mutual = diags_array(voltage) @ (admittance @ diags_array(voltage)).conj()
        own = diags_array(voltage * (admittance @ voltage).conj())
        by_angle, by_magnitude = 1j * (own - mutual), own + mutual  # of what each bus sends out
        slopes = bmat([[by_angle.real, by_magnitude.real], [by_angle.imag, by_magnitude.imag]], "csr")[
            :, free
        ]
        of_losses = np.asarray(slopes[: grid.size].sum(axis=0)).ravel()
        try:
            per_injection = splu(slopes[free].T.tocsc()).solve(of_losses)
        except RuntimeError:
            per_injection = np.full(len(free), np.nan)
        factors[period, ~is_reference] = -per_injection[: (~is_reference).sum()]
    return factors

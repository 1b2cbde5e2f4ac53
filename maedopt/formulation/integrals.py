"""The integral of a stretched exponential, exp(−tᵏ), which no Pyomo function states.

The model holds it as a Gauss-Legendre sum, which any nonlinear solver takes. The compiler puts the function
itself in its place, so our own methods and their bounds never see that approximation.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pyomo.core as pyo

from maedopt.arrays import Floats

_ACCURACY = 1e-11  # of the sum, relative to the variable's range
# Nodes, and the power that crowds them towards 0, where tᵏ need not be smooth. The first good rule is taken.
_RULES = [(nodes, power) for nodes in (8, 12, 16, 24, 32, 64, 128, 512) for power in (1, 4)]


class Integral(NamedTuple):
    """An entry of a named expression: ∫₀ᴾ exp(−(start + rate·x)^exponent) dx, with P that entry's `power`."""

    component: str
    key: Any
    start: float
    rate: float
    exponent: float
    most: float  # it has its meaning for P from 0 to this

    def at(self, power: Any) -> Any:
        end = stretched_integral(self.start + self.rate * power, self.exponent)
        return (end - stretched_integral(self.start, self.exponent))[()] / self.rate

    def written_out(self, power: Any) -> Any:
        start, rate, exponent = self.start, self.rate, self.exponent
        rule = _rule(start, rate * self.most, exponent)
        return power * sum(
            weight * pyo.exp(-((start + rate * at * power) ** exponent)) for at, weight in rule
        )


def stretched_integral(end: Any, exponent: Any) -> Floats:
    """∫ exp(−tᵏ) dt from 0 to `end`. Below 0 it goes on as a line, so it is concave everywhere."""
    from scipy.special import gamma, gammainc

    raised = np.maximum(end, 0.0) ** exponent
    return np.where(raised < 1e-17, end, gamma(1 + 1 / exponent) * gammainc(1 / exponent, raised))


@lru_cache(maxsize=256)
def _rule(start: float, length: float, exponent: float) -> list[tuple[float, float]]:
    """Nodes in (0, 1), each with its weight."""
    from scipy.special import roots_legendre

    ends = np.linspace(0.0, 1.0, 17)
    exact = Integral("", None, start, length, exponent, 1.0).at(ends)
    # A short way far from 0 is the difference of two near values, whose rounding no rule can beat.
    accuracy = _ACCURACY + 1e-14 * start / length
    for count, power in _RULES:
        nodes, weights = roots_legendre(count)
        nodes = (nodes + 1) / 2
        nodes, weights = nodes**power, power * nodes ** (power - 1) * weights / 2
        sums = ends * (np.exp(-((start + length * np.outer(ends, nodes)) ** exponent)) @ weights)
        if abs(sums - exact).max() <= accuracy:
            break
    return list(zip(nodes.tolist(), weights.tolist(), strict=True))

"""The smooth functions of one variable that a program may hold, with their derivatives."""

import math
from enum import IntEnum
from typing import Any

import numpy as np

from maedopt.formulation.integrals import stretched_integral

TINY_ARGUMENT = 1e-12  # log, roots and negative powers are evaluated no closer to zero than this


class Kind(IntEnum):
    EXP = 0
    LOG = 1
    SIN = 2
    POWER = 3  # with a whole exponent of 2 or more
    ROOT = 4  # any other exponent; the argument is positive
    STRETCHED = 5  # the integral of exp(−t^exponent) from 0; it rises, and is concave


def derivative(kind: int, order: int, argument: Any, exponent: Any) -> Any:
    """The function's value (order 0), slope (1) or curvature (2)."""
    if kind == Kind.EXP:
        return np.exp(np.minimum(argument, 700.0))
    if kind == Kind.SIN:
        return np.cos(argument) if order == 1 else np.sin(argument) * (1 - order)
    if kind == Kind.STRETCHED:
        return _stretched(order, argument, exponent)
    if kind != Kind.POWER:
        argument = np.maximum(argument, TINY_ARGUMENT * ((order > 0) | (exponent <= 0)))
    if kind == Kind.LOG:
        return np.log(argument) if order == 0 else (1.0, -1.0)[order - 1] / argument**order
    factor = (1.0, exponent, exponent * (exponent - 1))[order]
    return factor * argument ** (exponent - order)


def _stretched(order: int, argument: Any, exponent: Any) -> Any:
    if order == 0:
        return stretched_integral(argument, exponent)
    slope = np.exp(-(np.maximum(argument, 0.0) ** exponent))
    return slope if order == 1 else -exponent * np.maximum(argument, TINY_ARGUMENT) ** (exponent - 1) * slope


def inflections(kind: int, exponent: float, low: float, high: float) -> list[float]:
    """Where the curvature changes sign between two finite arguments."""
    if kind == Kind.SIN:
        return [turn * math.pi for turn in range(math.ceil(low / math.pi), math.floor(high / math.pi) + 1)]
    return [0.0] if kind == Kind.POWER and exponent % 2 and low < 0 < high else []


def value_range(kind: int, exponent: float, low: float, high: float) -> tuple[float, float]:
    """Bounds on the function between two arguments, which may be infinite."""
    if kind == Kind.SIN:
        return -1.0, 1.0
    arguments = np.array([low, high, min(max(0.0, low), high)])
    with np.errstate(over="ignore"):
        values = np.exp(arguments) if kind == Kind.EXP else derivative(kind, 0, arguments, exponent)
    return float(values.min()), float(values.max())

"""Figures, names and lists of them, as they read in a sentence."""

import re
from collections.abc import Sequence

MAX_NAMES = 8
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def figure(value: float) -> str:
    """Six significant digits, but never an exponent in place of a large number's digits."""
    return f"{value + 0.0:.6g}" if abs(value) < 1e5 else f"{value:.1f}".removesuffix(".0")


def listed(names: Sequence[str], most: int = MAX_NAMES) -> str:
    """("A", "B", "C") as "A, B and C". A long list is cut short, and says by how much."""
    shown = list(names) if len(names) <= most else [*names[: most - 1], f"{len(names) - most + 1} more"]
    return " and ".join(part for part in (", ".join(shown[:-1]), *shown[-1:]) if part)


def named(kind: str, names: Sequence[str], plural: str = "") -> str:
    """ "area 1", or "areas 1 and 2"."""
    return f"{kind if len(names) == 1 else plural or kind + 's'} {listed(names)}"


def printable(text: str) -> str:
    """Control characters spelled out, so that a name can neither break a line nor steer a terminal."""
    return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], text)


def noun_of(parts: str) -> str:
    """What one entry of a case's list is called: "unit" for "units"."""
    return "store" if parts == "storage" else parts.removesuffix("s").replace("_", " ")

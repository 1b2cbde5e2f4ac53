"""What a file may leave open, and the user then has to say."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from maedopt.errors import InputError

Demand = float | Sequence[float] | Mapping[str, float | Sequence[float]]

# What bare coefficients a, b and c stand for.
COEFFICIENT_ORDERS = {"const-first": ("const", "linear", "quad"), "quad-first": ("quad", "linear", "const")}
DECIMAL_MARKS = {"point": ".", "comma": ","}


@dataclass(frozen=True)
class ReadOptions:
    demand: Demand | None = None
    coefficient_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        for name, choices in (("coefficient_order", COEFFICIENT_ORDERS), ("decimal", DECIMAL_MARKS)):
            if (value := getattr(self, name)) not in (None, *choices):
                raise InputError(f"{name} must be {' or '.join(map(repr, choices))}, not {value!r}")

    @property
    def letters(self) -> dict[str, str]:
        """The field for each of a, b and c; empty when no order was given."""
        return dict(zip("abc", COEFFICIENT_ORDERS.get(self.coefficient_order or "", ()), strict=False))

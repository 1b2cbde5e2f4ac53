"""What a file may leave open, and the user then has to say."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from os import PathLike

from maedopt.errors import InputError

Demand = float | Sequence[float] | Mapping[str, float | Sequence[float]]

# What bare coefficients a, b and c stand for.
COEFFICIENT_ORDERS = {"const-first": ("const", "linear", "quad"), "quad-first": ("quad", "linear", "const")}
DECIMAL_MARKS = {"point": ".", "comma": ","}
NO_DEMAND = "a table of units alone has no demand: give --demand, or add a table of areas"


def names_in(option: str, given: str | Sequence[str] | None) -> tuple[str, ...]:
    """A list of names, or one text with commas between them."""
    names = given.split(",") if isinstance(given, str) else given or ()
    if not isinstance(names, list | tuple) or not all(isinstance(n, str) and n.strip() for n in names):
        raise InputError(f"{option} must be names with commas between them, not {given!r}")
    return tuple(name.strip() for name in names)


@dataclass(frozen=True)
class ReadOptions:
    demand: Demand | None = None
    coefficient_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    columns: tuple[str, ...] = ()
    matrix: tuple[str, ...] = ()
    losses: str | PathLike[str] | None = None
    loss_base: float | None = None

    def __post_init__(self) -> None:
        for name, choices in (("coefficient_order", COEFFICIENT_ORDERS), ("decimal", DECIMAL_MARKS)):
            if (value := getattr(self, name)) not in (None, *choices):
                raise InputError(f"{name} must be {' or '.join(map(repr, choices))}, not {value!r}")

    def without(self, *names: str) -> "ReadOptions":
        """The same options, once it is clear that none of these was given in vain."""
        for name in names:
            # A role, such as B=NAME, may be meant for the file of losses.
            if any(name != "matrix" or "=" not in entry or not self.losses for entry in getattr(self, name)):
                kind = "a script or a .mat file" if name == "matrix" else "a table or a matrix of units"
                raise InputError(f"--{name} is for {kind}, which this is not")
        return self

    @property
    def letters(self) -> dict[str, str]:
        """The field for each of a, b and c; empty when no order was given."""
        return dict(zip("abc", COEFFICIENT_ORDERS.get(self.coefficient_order or "", ()), strict=False))

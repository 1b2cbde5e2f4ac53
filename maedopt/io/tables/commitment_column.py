"""Which rows of a table are units that may be off: those that fill a field of it, or that say so."""

from typing import TYPE_CHECKING, Any

from maedopt.errors import warn
from maedopt.io.tables.layout import Column
from maedopt.wording import listed

if TYPE_CHECKING:
    from maedopt.io.tables.draft import Draft

MAY_STOP = Column("commitment", ("may_stop",), "flag")


def settle_commitment(draft: "Draft", place: str) -> None:
    units = draft.data["units"]
    blank = [str(u.get("name")) for u in units if "commitment" not in u and _might_gain_by_stopping(u)]
    if blank and any("commitment" in u for u in units) and not any("may_stop" in u for u in units):
        warn(
            f"{place}: units with no field of commitment are always on ({listed(blank)}); "
            "add a column commitment, with true for each unit that may be off and false for the others"
        )
    for index, unit in enumerate(units):
        says = unit.pop("may_stop", None)
        if says is True:
            unit.setdefault("commitment", {})
        elif says is False and "commitment" in unit:
            cause = f"commitment is false, so leave {listed(list(unit['commitment']))} blank"
            draft.fault(cause, draft.place_of(("units", index)))
        elif says is not None and says is not False:
            cause = f"commitment must be true or false, not {str(says)[:40]!r}"
            draft.fault(cause, draft.place_of(("units", index)))


def _might_gain_by_stopping(unit: dict[str, Any]) -> bool:
    has_curve = any("cost" in field or field in ("fuels", "incremental_points") for field in unit)
    return has_curve and bool(unit.get("pmin") or unit.get("cost", {}).get("const"))


def with_commitment_column(table: list[list[Any]], may_stop: list[bool]) -> list[list[Any]]:
    """Where only some units may be off, the table says which."""
    if len(set(may_stop)) < 2:
        return table
    return [[*row, cell] for row, cell in zip(table, [MAY_STOP.header, *may_stop], strict=True)]

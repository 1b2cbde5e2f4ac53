"""What a MATPOWER file holds that a case does not."""

from collections.abc import Callable, Iterator
from typing import Any

from maedopt.case.forms import CAPABILITY_CURVES, REACTIVE_COSTS
from maedopt.io.matpower.columns import Row, Script

_MAX_LISTED = 8
_NO_RATING_MVAR = 9999.0  # what case files write where a limit is not known


def is_unrated(dc_line: Row) -> bool:
    """Whether a DC line's converters have no reactive rating at all.

    Taken at its word, such a line would be a free and boundless source of voltage support at both ends.
    """
    return min(-dc_line["QMINF"], dc_line["QMAXF"], -dc_line["QMINT"], dc_line["QMAXT"]) >= _NO_RATING_MVAR


def is_load(gen: Row) -> bool:
    """Whether a generator in service stands for a dispatchable load."""
    return gen["GEN_STATUS"] > 0 and gen["PMIN"] < 0 == gen["PMAX"]


_UNUSED: tuple[tuple[str, str, Callable[[Row], Any]], ...] = (
    ("gencost", "start-up and shut-down costs", lambda row: row["STARTUP"] or row["SHUTDOWN"]),
    ("gen", "ramp rates", lambda row: any(row[f"RAMP_{kind}"] for kind in ("AGC", "10", "30", "Q"))),
    ("gen", CAPABILITY_CURVES, lambda row: row["GEN_STATUS"] > 0 and row["PC1"] != row["PC2"]),
    (  # MATPOWER stops at such a load; PGLib means a unit like any other
        "gen",
        "the power factor of dispatchable loads with no reactive limit at 0, which may take any",
        lambda row: is_load(row) and row["QMIN"] and row["QMAX"],
    ),
    ("branch", "rating B", lambda row: row["RATE_B"] not in (0.0, row["RATE_A"])),
    ("dcline", "the reactive power of DC lines that have no reactive rating", is_unrated),
    ("dcline", "the fixed loss of DC lines, in the transport form", lambda row: row["LOSS0"]),
    ("dcline", "the least flow of DC lines, in the transport form", lambda r: r["PMIN"] > 0 or r["PMAX"] < 0),
)


def omissions(script: Script, tables: dict[str, list[Row]]) -> Iterator[str]:
    """A phrase for each kind of data that is present and not used."""
    for matrix, phrase, present in _UNUSED:
        if any(present(row) for row in tables[matrix]):
            yield phrase
    if tables["gencost"] and (abs(script.matrices["gencost"].values[len(tables["gen"]) :, 4:]) > 0).any():
        yield REACTIVE_COSTS
    if isolated := [f"{row['BUS_I']:.0f}" for row in tables["bus"] if row["BUS_TYPE"] == 4]:
        yield f"the loads, units and lines at buses of type 4, isolated ({listed(isolated)})"
    limited = {row["INTERFACE"] for row in tables["if.lims"]}
    if unlimited := sorted(
        {int(row["INTERFACE"]) for row in tables["if.map"] if row["INTERFACE"] not in limited}
    ):
        yield f"the interfaces that have no limits ({listed(unlimited)})"
    if script.other_fields:
        yield f"the field{'s' * (len(script.other_fields) > 1)} {listed(script.other_fields)}"
    if lines := list(dict.fromkeys(script.skipped_lines)):
        yield f"the code on line{'s' * (len(lines) > 1)} {listed(lines)}, which was not run"


def listed(items: list[Any]) -> str:
    more = f" and {len(items) - _MAX_LISTED} more" if len(items) > _MAX_LISTED else ""
    return ", ".join(map(str, items[:_MAX_LISTED])) + more

"""Options and output that several commands share."""

import json
import os
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import wraps
from pathlib import Path
from typing import Any

import click

from maedopt.cli.outputs import refuse_collisions
from maedopt.errors import InputError

Command = Callable[..., Any]

_READING: tuple[str, ...] = (
    "demand",
    "coefficient_order",
    "columns",
    "matrix",
    "losses",
    "loss_base",
    "decimal",
    "encoding",
)
_READING += ("loads", "susceptance")


def count_option(name: str, meaning: str, least: int = 1, **settings: Any) -> Command:
    return click.option(name, type=click.IntRange(min=least), help=meaning, **settings)


def seconds_option(meaning: str) -> Command:
    return click.option("--time-limit", type=float, default=60.0, metavar="SECONDS", help=meaning)


json_option = click.option(
    "--json", "as_json", is_flag=True, help="Print one JSON document and nothing else."
)
gap_option = click.option("--gap", type=float, default=1e-6, help="Relative gap at which the proof stops.")
time_limit_option = seconds_option("Stop with the best answer so far.")
network_option = click.option(
    "--network", type=click.Choice(["transport", "dc", "ac"]), default="transport", help="The network's form."
)
secure_option = click.option(
    "--secure",
    metavar="ties|lines|NAME,...",
    help="Stay feasible, with the same outputs, after the loss of any one of these.",
)
fuzzy_limits_option = click.option(
    "--fuzzy-limits",
    type=float,
    nargs=4,
    metavar="C0 C1 E0 E1",
    callback=lambda _context, _option, ends: {"cost": ends[:2], "emission": ends[2:]} if ends else None,
    help="Best and worst cost, then best and worst emission; from the two extremes when absent.",
)


class OutputFile(click.Path):
    """A file to write, refused before any long work if its folder is missing or read-only."""

    def __init__(self) -> None:
        super().__init__(dir_okay=False, writable=True, path_type=Path)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        path: Any = super().convert(value, param, ctx)
        if not path.parent.is_dir():
            raise InputError(f"cannot be written: there is no folder {str(path.parent)!r}", str(path))
        if not (os.path.exists(path) or os.access(path.parent, os.W_OK)):
            raise InputError("cannot be written: its folder is read-only", str(path))
        return path


def report_option(command: Command) -> Command:
    """Add --report. Before any long work, refuse outputs that would replace an input or each other."""

    @click.option("--report", type=OutputFile(), help="Also write a self-contained HTML page.")
    @wraps(command)
    def with_report(**options: Any) -> Any:
        refuse_collisions(click.get_current_context().params)
        return command(**options)

    return with_report


def case_argument(command: Command) -> Command:
    """Add CASE and the options that read and change it; the command receives the loaded `case`."""

    @click.argument("case")
    @click.option(
        "--demand",
        type=float,
        metavar="MW",
        help="Scale all areas' demands to this total, or give a lone table of units its demand.",
    )
    @click.option(
        "--copies",
        type=click.IntRange(min=1),
        default=1,
        metavar="N",
        help="Repeat every unit N times, and scale demands, reserves and tie limits alike.",
    )
    @click.option("--out", multiple=True, metavar="NAME", help="Take a unit, tie or line out of service.")
    @click.option("--shed-price", type=float, help="Let demand go unserved at this price per MWh.")
    @click.option(
        "--coefficient-order",
        type=click.Choice(["const-first", "quad-first"]),
        help="What columns a, b, c mean: a + b*P + c*P^2, or a*P^2 + b*P + c.",
    )
    @click.option(
        "--columns",
        metavar="NAME,...",
        help="What the units' columns are, as in quad,linear,const,pmin,pmax; - skips one. Or HEADER=NAME.",
    )
    @click.option("--matrix", metavar="NAME,...", help="Which variables of a script hold the units.")
    @click.option("--losses", metavar="FILE", help="A file that holds the B matrix.")
    @click.option("--loss-base", type=float, metavar="MVA", help="The base of a B matrix that is per unit.")
    @click.option("--loads", metavar="FILE", help="A table of loads: a row per hour, a column per bus.")
    @click.option(
        "--susceptance",
        type=click.Choice(["reactance", "series"]),
        help="Of a line in the DC form: 1/(x*tap) as in MATPOWER, or x/(r^2 + x^2) as in PGLib's baseline.",
    )
    @click.option("--decimal", type=click.Choice(["point", "comma"]), help="The decimal mark, as in 1,234.")
    @click.option("--encoding", metavar="NAME", help="The code page of text that is not Unicode.")
    @wraps(command)
    def with_case(case: str, copies: int, out: tuple[str], shed_price: float | None, **rest: Any) -> Any:
        from maedopt.io.loading import load

        reading = {name: rest.pop(name) for name in _READING}
        if reading["demand"]:  # it is the total of all copies
            reading["demand"] /= copies
        loaded = load(case, **reading).copies(copies)
        if out:
            from maedopt.case.forms import require_outages_to_count

            require_outages_to_count(loaded, out, rest.get("network", ""))
            loaded = loaded.without(*out)
        return command(case=loaded if shed_price is None else loaded.with_shedding(shed_price), **rest)

    return with_case


def goal_options(command: Command) -> Command:
    """Add the objective's options; the command receives `goal`, the keywords for `build` and `solve`."""

    @click.option("--objective", type=click.Choice(["cost", "emission", "fuzzy"]), default="cost")
    @click.option("--emission-cap", type=float, help="Largest total emission.")
    @click.option("--emission-price", type=float, default=0.0, help="Add emission to the cost at this price.")
    @fuzzy_limits_option
    @secure_option
    @wraps(command)
    def with_goal(**options: Any) -> Any:
        goal = {name: options.pop(name) for name in ("objective", "emission_cap", "emission_price", "secure")}
        if limits := options.pop("fuzzy_limits"):
            goal["fuzzy_limits"] = limits
        return command(goal=goal, **options)

    return with_goal


def parse_settings(settings: Iterable[str]) -> dict[str, Any]:
    """Each NAME=VALUE, with a value that reads as JSON taken so, and any other as text."""
    parameters: dict[str, Any] = {}
    for setting in settings:
        name, equals, text = (part.strip() for part in setting.partition("="))
        if not (name and equals) or name in parameters:
            raise InputError(f"--set takes NAME=VALUE, each name once, not {setting!r}")
        parameters[name] = text
        for parse in (float, json.loads):  # float also reads ".5"; JSON keeps 50 whole
            with suppress(ValueError, RecursionError):
                parameters[name] = parse(text.lower() if text in ("True", "False") else text)
    return parameters


def print_json(document: Any) -> None:
    click.echo(json.dumps(document, indent=1, allow_nan=False))

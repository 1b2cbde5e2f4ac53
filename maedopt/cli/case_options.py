"""CASE, and the options that say how to read it and how to change it."""

from collections.abc import Callable
from functools import wraps
from typing import Any

import click

import maedopt
from maedopt.cli.options import Command

Load = Callable[..., Any]  # a case by its name or path; keywords of `maedopt.load` override the options

_READING = "demand coefficient_order columns matrix losses loss_base decimal encoding loads susceptance"


def case_argument(command: Command) -> Command:
    """Add CASE and its options; the command receives the loaded `case`."""

    @click.argument("case")
    @case_options
    @wraps(command)
    def with_case(case: str, load: Load, **rest: Any) -> Any:
        return command(case=load(case), **rest)

    return with_case


def case_options(command: Command) -> Command:
    """Add the options alone; the command receives `load`, which applies them."""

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
    def with_load(copies: int, out: tuple[str, ...], shed_price: float | None, **rest: Any) -> Any:
        typed = {name: rest.pop(name) for name in _READING.split()}

        def load(name: str, **overrides: Any) -> Any:
            reading = typed | overrides
            if reading["demand"]:  # it is the total of all copies
                reading["demand"] /= copies
            case = maedopt.load(name, **reading).copies(copies)
            if out:
                from maedopt.case.forms import require_outages_to_count

                require_outages_to_count(case, out, rest.get("network", ""))
                case = case.without(*out)
            return case if shed_price is None else case.with_shedding(shed_price)

        return command(load=load, **rest)

    return with_load

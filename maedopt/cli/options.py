"""Options and output that several commands share."""

import json
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any

import click

from maedopt.errors import InputError

Command = Callable[..., Any]

json_option = click.option(
    "--json", "as_json", is_flag=True, help="Print one JSON document and nothing else."
)
gap_option = click.option("--gap", type=float, default=1e-6, help="Relative gap at which the proof stops.")
time_limit_option = click.option(
    "--time-limit", type=float, default=60.0, metavar="SECONDS", help="Stop with the best answer so far."
)
network_option = click.option(
    "--network", type=click.Choice(["transport", "dc", "ac"]), default="transport", help="The network's form."
)


class OutputFile(click.Path):
    """A file to write, refused before any long work if its folder is missing."""

    def __init__(self) -> None:
        super().__init__(dir_okay=False, writable=True, path_type=Path)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        path: Any = super().convert(value, param, ctx)
        if not path.parent.is_dir():
            raise InputError(f"cannot be written: there is no folder {str(path.parent)!r}", str(path))
        return path


report_option = click.option("--report", type=OutputFile(), help="Also write a self-contained HTML page.")


def case_argument(command: Command) -> Command:
    """Add CASE and the options that read and change it; the command receives the loaded `case`."""

    @click.argument("case")
    @click.option("--demand", type=float, metavar="MW", help="Scale all areas' demands to this total.")
    @click.option("--out", multiple=True, metavar="NAME", help="Take a unit, tie or line out of service.")
    @click.option("--shed-price", type=float, help="Let demand go unserved at this price per MWh.")
    @wraps(command)
    def with_case(
        case: str, demand: float | None, out: tuple[str], shed_price: float | None, **rest: Any
    ) -> Any:
        from maedopt.io import load

        loaded = load(case)
        if demand is not None:
            loaded = loaded.with_demand(demand)
        if out:
            loaded = loaded.without(*out)
        return command(case=loaded if shed_price is None else loaded.with_shedding(shed_price), **rest)

    return with_case


def goal_options(command: Command) -> Command:
    """Add the objective's options; the command receives `goal`, the keywords for `build` and `solve`."""

    @click.option("--objective", type=click.Choice(["cost", "emission", "fuzzy"]), default="cost")
    @click.option("--emission-cap", type=float, help="Largest total emission.")
    @click.option("--emission-price", type=float, default=0.0, help="Add emission to the cost at this price.")
    @click.option(
        "--fuzzy-limits",
        type=float,
        nargs=4,
        metavar="C0 C1 E0 E1",
        help="Best and worst cost, then best and worst emission; from the two extremes when absent.",
    )
    @wraps(command)
    def with_goal(**options: Any) -> Any:
        goal = {name: options.pop(name) for name in ("objective", "emission_cap", "emission_price")}
        if limits := options.pop("fuzzy_limits"):
            goal["fuzzy_limits"] = {"cost": limits[:2], "emission": limits[2:]}
        return command(goal=goal, **options)

    return with_goal


def print_json(document: Any) -> None:
    click.echo(json.dumps(document, indent=1, allow_nan=False))

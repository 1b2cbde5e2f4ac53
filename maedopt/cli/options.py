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

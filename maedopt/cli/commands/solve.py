"""maedopt solve"""

import sys
from pathlib import Path
from typing import Any

import click

from maedopt.cli import EXIT_FAILED, options
from maedopt.cli.progress import solve_progress


@click.command("solve")
@options.case_argument
@click.option(
    "--method",
    default="exact",
    help="exact, lambda, de, ep, rcga, sa, pso, dpso, epso, gwo, ssa, mssa or hybrid.",
)
@click.option(
    "--seed", type=click.IntRange(min=0), help="A heuristic's seed; drawn and reported when absent."
)
@click.option("--evaluations", type=click.IntRange(min=1), help="A heuristic's budget.")
@options.gap_option
@options.time_limit_option
@options.goal_options
@options.network_option
@click.option("-o", "--output", type=options.OutputFile(), help="Also write the result as JSON.")
@options.json_option
def command(case: Any, goal: dict[str, Any], output: Path | None, as_json: bool, **settings: Any) -> None:
    """Find the cheapest dispatch of CASE, and prove how good it is."""
    from maedopt.solving import solve

    with solve_progress() as progress:
        result = solve(case, progress=progress, **settings, **goal)
    if output:
        result.save(output)
    if as_json:
        options.print_json(result.to_dict())
    else:
        click.echo(repr(result))
    if not result.feasible:
        sys.exit(EXIT_FAILED)

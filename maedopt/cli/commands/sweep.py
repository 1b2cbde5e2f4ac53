"""maedopt sweep"""

import sys
from typing import Any

import click

import maedopt
from maedopt.cli import options, studies
from maedopt.cli.case_options import Load, case_options
from maedopt.cli.exits import EXIT_FAILED
from maedopt.cli.progress import counting
from maedopt.errors import InputError


@click.command("sweep")
@click.argument("case")
@case_options
@click.option(
    "--over",
    required=True,
    metavar="WHAT",
    help="demand, area=NAME, bus=NAME, tie=NAME, line=NAME, outages, or outages=units|ties|lines.",
)
@click.option(
    "--values",
    metavar="LIST",
    help="Numbers or FIRST:LAST:STEP, joined by commas. For outages, names; all parts when absent.",
)
@click.option("--method", default="exact", help="As for solve.")
@options.count_option("--seed", "A heuristic's seed, the same in every scenario.", least=0)
@options.count_option("--evaluations", "A heuristic's budget in each scenario.")
@options.gap_option
@options.seconds_option("For each scenario.")
@options.goal_options
@options.network_option
@studies.parallel_options
@studies.output_options
def command(case: str, load: Load, goal: dict[str, Any], output: studies.Output, **settings: Any) -> None:
    """Solve CASE over a range of a demand, load or limit, or with each single outage.

    A scenario without a dispatch is a row with its cause; the exit status is 1 only if all are.

    \b
      maedopt sweep two-area4 --over demand --values 800:1600:200
      maedopt sweep two-area48 --network ac --over bus=8 --values 0:450:50
      maedopt sweep two-area48 --network dc --over outages
    """
    loaded = _load(case, load, settings["over"], settings["values"])
    with counting("scenarios") as progress:
        study = maedopt.sweep(loaded, progress=progress, **settings, **goal)
    output.deliver(study)
    if not study.feasible:
        sys.exit(EXIT_FAILED)


def _load(name: str, load: Load, over: str, values: str | None) -> Any:
    """A lone table of units has no demand, and a sweep over the demand supplies it."""
    from maedopt.io.options import NO_DEMAND
    from maedopt.studies.sweep.axes import numbers_in

    try:
        return load(name)
    except InputError as error:
        if over != "demand" or not any(problem.cause == NO_DEMAND for problem in error.problems):
            raise
    return load(name, demand=0.0 if values is None else max(numbers_in(values)))

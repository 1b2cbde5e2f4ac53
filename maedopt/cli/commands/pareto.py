"""maedopt pareto"""

import sys
from typing import Any

import click

import maedopt
from maedopt.cli import options, studies
from maedopt.cli.case_options import case_argument
from maedopt.cli.exits import EXIT_FAILED
from maedopt.cli.progress import counting


@click.command("pareto")
@case_argument
@options.count_option("--points", "How many, the two ends included.", least=2, default=20)
@options.gap_option
@options.seconds_option("For the whole front.")
@options.fuzzy_limits_option
@click.option("--against", metavar="METHOD", help="Score this heuristic, such as epso, by hypervolume.")
@options.count_option("--seed", "That heuristic's seed.", least=0)
@options.count_option("--evaluations", "That heuristic's budget.")
@options.network_option
@options.secure_option
@studies.parallel_options
@studies.output_options
def command(case: Any, output: studies.Output, **settings: Any) -> None:
    """Trace the exact front of cost against emission for CASE, and find its fuzzy compromise."""
    with counting("solves") as progress:
        front = maedopt.pareto(case, progress=progress, **settings)
    output.deliver(front)
    if not front.feasible:
        sys.exit(EXIT_FAILED)

"""maedopt pool"""

import sys
from typing import Any

import click

import maedopt
from maedopt.cli import options, studies
from maedopt.cli.case_options import case_argument
from maedopt.cli.exits import EXIT_FAILED
from maedopt.cli.progress import counting


@click.command("pool")
@case_argument
@options.gap_option
@options.seconds_option("For each solve.")
@studies.output_options
def command(case: Any, output: studies.Output, **settings: Any) -> None:
    """Show each area's cost alone and in the pool, the savings, and who pays whom."""
    with counting("areas") as progress:
        study = maedopt.pool(case, progress=progress, **settings)
    output.deliver(study)
    if not study.together.feasible:
        sys.exit(EXIT_FAILED)

"""maedopt fvsi"""

import sys
from typing import Any

import click

import maedopt
from maedopt.cli import options, studies
from maedopt.cli.case_options import case_argument
from maedopt.cli.exits import EXIT_FAILED


@click.command("fvsi")
@case_argument
@click.argument("dispatch", required=False)
@click.option("--method", help="How to dispatch, when no DISPATCH is given; exact when absent.")
@options.count_option("--seed", "A heuristic's seed.", least=0)
@options.count_option("--evaluations", "A heuristic's budget.")
@click.option("--time-limit", type=float, metavar="SECONDS", help="For that solve; 60 when absent.")
@studies.output_options
def command(case: Any, dispatch: str | None, output: studies.Output, **settings: Any) -> None:
    """Show the voltage stability index of each line of CASE, before and after dispatch.

    Without a DISPATCH, the case is solved in the AC form.
    """
    given = {name: value for name, value in settings.items() if value is not None}
    study = maedopt.fvsi(case, dispatch, **given)
    output.deliver(study)
    if study.after is None:
        sys.exit(EXIT_FAILED)

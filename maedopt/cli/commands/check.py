"""maedopt check"""

import sys
from functools import partial
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

import maedopt
from maedopt.cli import options, studies
from maedopt.cli.case_options import case_argument
from maedopt.cli.exits import EXIT_FAILED
from maedopt.cli.progress import solve_progress


@click.command("check")
@case_argument
@click.argument("dispatch")
@click.option(
    "--tol",
    type=float,
    metavar="MW",
    help="How far a constraint may be missed.  [default: 1e-3, or what finely rounded figures explain]",
)
@click.option("--column", metavar="LABEL", help="Check only this one of several dispatches in the file.")
@click.option("--no-bound", is_flag=True, help="Skip the proof that gives the bound and the gap.")
@click.option("--kkt", is_flag=True, help="Also test the KKT conditions.")
@options.time_limit_option
@options.goal_options
@options.network_option
@studies.output_options
def command(
    case: Any,
    dispatch: str,
    goal: dict[str, Any],
    network: str,
    no_bound: bool,
    output: studies.Output,
    **settings: Any,
) -> None:
    """Check a DISPATCH of CASE: its feasibility, its cost against its claim, and its gap to the optimum.

    DISPATCH is a result of `solve`, a JSON or CSV file, a pasted table, - for standard input, or a
    published dispatch that `maedopt cases` lists. A result is checked in the form and with the objective that
    it was solved with, unless options say otherwise. The check fails, with exit status 1, if the dispatch is
    infeasible or a claim does not match. Of several dispatches in one file, each must pass.
    """
    source = click.get_current_context().get_parameter_source
    formulation: dict[str, Any] = goal | {"network": network}
    typed = {
        name: value for name, value in formulation.items() if source(name) is not ParameterSource.DEFAULT
    }
    with solve_progress() as progress:
        verdict = maedopt.check(case, dispatch, bound=not no_bound, progress=progress, **settings, **typed)
    output.deliver(verdict, partial(_save, verdict))
    if not verdict.passed:
        sys.exit(EXIT_FAILED)


def _save(verdict: Any, path: Path) -> None:
    from maedopt.io.files import write_atomically
    from maedopt.report.check_tables import check_latex
    from maedopt.studies.study import save_findings

    if path.suffix.lower() == ".tex":
        write_atomically(path, check_latex(verdict))
    else:
        save_findings(verdict, path)

"""maedopt solve"""

import sys
from contextlib import redirect_stdout
from functools import partial
from pathlib import Path
from typing import Any

import click

import maedopt
from maedopt.cli import options
from maedopt.cli.case_options import case_argument
from maedopt.cli.exits import EXIT_FAILED
from maedopt.cli.outputs import write_each
from maedopt.cli.progress import solve_progress
from maedopt.errors import InputError

_NOT_WRITTEN = (".xlsx", ".xls", ".toml", ".html", ".md")  # JSON under such a name would mislead


@click.command("solve")
@case_argument
@click.option(
    "--method",
    default="exact",
    metavar="NAME",
    help="exact, lambda, de, ep, rcga, sa, pso, dpso, epso, gwo, ssa, mssa, hybrid, or FILE.py:NAME.",
)
@options.count_option("--seed", "A heuristic's seed; drawn and reported when absent.", least=0)
@options.count_option("--evaluations", "A heuristic's budget.")
@click.option(
    "--set",
    "parameters",
    multiple=True,
    metavar="NAME=VALUE",
    callback=lambda _context, _option, settings: options.parse_settings(settings),
    help="A heuristic's parameter. May be repeated.",
)
@click.option("--no-bound", is_flag=True, help="Skip the proof that gives a heuristic's result its gap.")
@options.gap_option
@options.time_limit_option
@options.goal_options
@options.network_option
@click.option("--trace", is_flag=True, help="Show the steps of --method lambda.")
@click.option(
    "--start-price", type=float, metavar="X", help="The first lambda of --method lambda; shows the steps."
)
@click.option("--kkt", "with_kkt", is_flag=True, help="Show how the dispatch meets the KKT conditions.")
@click.option("--all", "all_rows", is_flag=True, help="Show every row of long tables.")
@click.option(
    "-o",
    "--output",
    "outputs",
    multiple=True,
    type=options.OutputFile(),
    help="Also write the result as JSON, or its dispatch as .csv or .tex. Repeat it for several files.",
)
@options.report_option
@options.json_option
def command(
    case: Any,
    goal: dict[str, Any],
    no_bound: bool,
    trace: bool,
    with_kkt: bool,
    all_rows: bool,
    outputs: tuple[Path, ...],
    report: Path | None,
    as_json: bool,
    **settings: Any,
) -> None:
    """Find the cheapest dispatch of CASE, and prove how good it is."""
    if trace and settings["method"] != "lambda":
        raise InputError("--trace shows the steps of lambda iteration; add --method lambda")
    for output in outputs:
        _refuse_format(output, settings["network"])
    # What a user's algorithm prints must not mix with the result.
    with solve_progress() as progress, redirect_stdout(sys.stderr):
        result = maedopt.solve(case, progress=progress, bound=not no_bound, **settings, **goal)
        conditions = maedopt.kkt(case, result) if with_kkt and result.feasible else None
    if as_json:
        options.print_json(result.to_dict() | ({"kkt": conditions.to_dict()} if conditions else {}))
    else:
        click.echo(_text(result, trace or settings["start_price"] is not None, conditions, all_rows))
    # After the printing, so that a file that cannot be written loses nothing.
    files = [(output, partial(_save, result)) for output in outputs]
    write_each([*files, (report, lambda path: maedopt.write_report(result, path))])
    if not result.feasible:
        sys.exit(EXIT_FAILED)


def _refuse_format(path: Path, network: str) -> None:
    suffix = path.suffix.lower()
    if suffix in _NOT_WRITTEN:
        raise InputError("-o writes JSON, .csv or .tex; for an HTML page, use --report", str(path))
    if suffix == ".csv" and network == "ac":
        raise InputError("a .csv file has no place for voltages; write .json", str(path))


def _save(result: Any, path: Path) -> None:
    from maedopt.io.files import write_atomically
    from maedopt.report.dispatch_tables import result_latex
    from maedopt.results.as_csv import format_dispatch

    if path.suffix.lower() == ".csv":
        write_atomically(path, format_dispatch(result).encode())
    elif path.suffix.lower() == ".tex":
        write_atomically(path, result_latex(result))
    else:
        result.save(path)


def _text(result: Any, trace: bool, conditions: Any, all_rows: bool) -> str:
    from maedopt.report.result_tables import MAX_ROWS, result_text
    from maedopt.report.working_tables import step_tables

    max_rows = None if all_rows else MAX_ROWS
    tables = step_tables(result) if trace else []
    tables += conditions.tables() if conditions else []
    text = "\n\n".join([result_text(result, max_rows), *(table.text(max_rows) for table in tables)])
    return text + ("\n\n--all shows every row." if "... and " in text else "")

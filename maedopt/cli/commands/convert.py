"""maedopt convert"""

from pathlib import Path
from typing import Any

import click

import maedopt
from maedopt.cli import options
from maedopt.cli.case_options import case_argument
from maedopt.cli.outputs import refuse_losing_comments
from maedopt.wording import printable


@click.command("convert")
@case_argument
@click.argument("target", metavar="OUT")
@options.json_option
def command(case: Any, target: str, as_json: bool) -> None:
    """Write CASE as OUT: a .json, .toml or .xlsx file, or a folder of CSV files if OUT has no suffix."""
    from maedopt.report.case_tables import case_summary

    refuse_losing_comments(click.get_current_context().params["case"], Path(target))
    maedopt.save(case, target)
    if as_json:
        counts = {kind: len(getattr(case, kind)) for kind in ("areas", "units", "ties")}
        options.print_json({"output": target, "name": case.name, **counts, "periods": case.periods})
    else:
        click.echo(printable(f"Wrote {target}: {case_summary(case)}"))

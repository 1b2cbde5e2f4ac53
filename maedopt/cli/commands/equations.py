"""maedopt equations"""

from pathlib import Path
from typing import Any

import click

import maedopt
from maedopt.cli import options
from maedopt.cli.case_options import case_argument
from maedopt.cli.outputs import refuse_collisions
from maedopt.errors import UnsupportedError, warn


@click.command("equations")
@case_argument
@options.goal_options
@options.network_option
@options.count_option("--max-rows", "Equations to show of each kind; all when absent.")
@click.option("-o", "--output", type=options.OutputFile(), help="Also write a whole LaTeX document.")
@options.json_option
def command(
    case: Any, goal: dict[str, Any], network: str, max_rows: int | None, output: Path | None, as_json: bool
) -> None:
    """Print the model of CASE as LaTeX, with its numbers, and its coordination equations."""
    from maedopt.io.files import write_atomically
    from maedopt.report.latex import document

    refuse_collisions(click.get_current_context().params)
    model = maedopt.build(case, network=network, **goal)
    try:
        text = maedopt.latex(model, max_rows, coordination=True)
    except UnsupportedError as reason:
        warn(f"{reason}; here is the model alone")
        text = maedopt.latex(model, max_rows)
    if as_json:
        options.print_json({"latex": text})
    else:
        click.echo(text, nl=False)
    if output:
        write_atomically(output, document(text))

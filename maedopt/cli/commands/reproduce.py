"""maedopt reproduce"""

import sys
from typing import Any

import click

import maedopt
from maedopt.cli import options, studies
from maedopt.cli.exits import EXIT_INTERRUPTED
from maedopt.cli.progress import counting


@click.command("reproduce")
@click.argument("paper", required=False)
@click.option("--quick", is_flag=True, help="One run each, of a tenth of the iterations.")
@options.count_option("--trials", "At most this many runs, instead of the paper's.")
@options.count_option("--seed", "Decides all runs.", least=0, default=0)
@options.seconds_option("For each exact solve.")
@studies.parallel_options
@studies.output_options
def command(output: studies.Output, **settings: Any) -> None:
    """Rerun a paper's experiments, and show its figures beside ours and the proven optimum.

    PAPER is kumar, pattanaik, 48-bus, sharma or jadoun; all five when absent. With all of the papers' own
    runs, that takes more than an hour of one core.
    """
    with counting("runs") as progress:
        reproduction = maedopt.reproduce(progress=progress, **settings)
    output.deliver(reproduction)
    if not reproduction.complete:
        sys.exit(EXIT_INTERRUPTED)

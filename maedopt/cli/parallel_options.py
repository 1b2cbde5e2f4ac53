"""The options that say where a study's tasks run."""

import click

from maedopt.cli.options import Command


def parallel_options(command: Command) -> Command:
    """Add --jobs and --scheduler; the command receives `jobs` and `scheduler`."""
    jobs = click.option(
        "--jobs", type=click.IntRange(min=1), help="Processes to use; by default all cores, once that pays."
    )
    scheduler = click.option(
        "--scheduler", metavar="ADDRESS", help="Run on the Dask cluster at this address."
    )
    return jobs(scheduler(command))

"""What the commands of studies share: where tasks run, and output in several formats."""

from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any, NamedTuple

import click

import maedopt
from maedopt.cli import options
from maedopt.cli.outputs import write_each


class _TableFile(options.OutputFile):
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        from maedopt.studies.study import require_suffix

        require_suffix(value)
        return super().convert(value, param, ctx)


class Output(NamedTuple):
    """Where a command's findings go."""

    as_json: bool
    report: Path | None
    files: tuple[Path, ...] = ()

    def deliver(self, study: Any, save: Callable[[Path], None] | None = None) -> None:
        """Print it, then write its files, so that a file that cannot be written loses nothing."""
        if self.as_json:
            options.print_json(study.to_dict())
        else:
            click.echo(str(study))
        tables = [(path, save or study.save) for path in self.files]
        write_each([*tables, (self.report, lambda path: maedopt.write_report(study, path))])


def output_options(command: options.Command) -> options.Command:
    """Add -o, --report and --json; the command receives them as `output`."""
    formats = "Also write a .csv, .json, .md or .tex file. May be repeated."

    @click.option("-o", "--output", "outputs", type=_TableFile(), multiple=True, help=formats)
    @options.report_option
    @options.json_option
    @wraps(command)
    def with_output(as_json: bool, report: Path | None, outputs: tuple[Path, ...], **rest: Any) -> Any:
        return command(output=Output(as_json, report, outputs), **rest)

    return with_output


def parallel_options(command: options.Command) -> options.Command:
    """Add --jobs and --scheduler."""
    jobs = options.count_option("--jobs", "Processes to use; by default all cores, once that pays.")
    cluster = click.option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster at this address.")
    return jobs(cluster(command))

"""The command line. Each module in `commands` defines one `command`, and imports heavy code only to run."""

import pkgutil
import sys
from importlib import import_module
from typing import Any

import click

from maedopt import __version__
from maedopt.cli import commands
from maedopt.errors import InputError, SolverError

EXIT_FAILED = 1  # no feasible dispatch, or a check failed
EXIT_BAD_INPUT = 2
EXIT_INTERNAL = 70
EXIT_INTERRUPTED = 130


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(module.name for module in pkgutil.iter_modules(commands.__path__))

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        return import_module(f"{commands.__name__}.{cmd_name}").command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            click.echo(f"Error: {error}", err=True)
            sys.exit(EXIT_BAD_INPUT)
        except SolverError as error:
            click.echo(f"Internal error, please report it with the case: {error}", err=True)
            sys.exit(EXIT_INTERNAL)
        except KeyboardInterrupt:
            click.echo("Interrupted.", err=True)
            sys.exit(EXIT_INTERRUPTED)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "show_default": True})
@click.version_option(__version__, prog_name="maedopt")
def main() -> None:
    """Multi-area economic dispatch, with a feasibility check and a proven bound on every answer.

    CASE is a bundled case's name or a path. Exit status: 0 done; 1 no feasible dispatch, or a check
    failed; 2 bad input.
    """

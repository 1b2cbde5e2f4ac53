"""maedopt compare"""

import os
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

import maedopt
from maedopt.cli import options, streams, studies
from maedopt.cli.case_options import Load, case_options
from maedopt.cli.exits import EXIT_FAILED, EXIT_INTERRUPTED
from maedopt.cli.progress import counting
from maedopt.errors import InputError


@click.command("compare")
@click.argument("case")
@click.argument("further_cases", nargs=-1, metavar="[CASE]...")
@case_options
@click.option(
    "--methods",
    metavar="A,B,...",
    help="Heuristics, such as de,gwo,pymoo.GA. Your own is file.py:Name. LABEL=METHOD renames one.",
)
@options.count_option("--trials", "Runs of each method.", default=25)
@options.count_option("--evaluations", "The budget of every trial.", default=50_000)
@options.count_option("--seed", "Decides all trials; drawn and reported when absent.", least=0)
@click.option(
    "--set",
    "assignments",
    multiple=True,
    metavar="METHOD.NAME=VALUE",
    help="A parameter, such as de.scale=0.5.",
)
@click.option(
    "--hit-gap", type=float, default=1e-4, help="A trial this near the optimum, relatively, is a hit."
)
@click.option("--bound/--no-bound", default=True, help="Solve exactly first, for the bound.")
@options.gap_option
@options.seconds_option("For that exact solve.")
@options.goal_options
@options.network_option
@click.option(
    "--checkpoint", type=options.OutputFile(), help="Keep finished trials in this file, and resume from it."
)
@click.option(
    "--figures",
    type=click.Path(exists=True, file_okay=False, writable=True, path_type=Path),
    help="Also write the plots into this folder, as PDFs for a journal's column.",
)
@studies.parallel_options
@studies.output_options
def command(
    case: str,
    further_cases: tuple[str, ...],
    load: Load,
    methods: str | None,
    assignments: tuple[str, ...],
    goal: dict[str, Any],
    checkpoint: Path | None,
    figures: Path | None,
    output: studies.Output,
    **settings: Any,
) -> None:
    """Run heuristics many times on each CASE, with equal budgets, and judge them against the proven optimum.

    Without --methods, CASE is a comparison that was saved as JSON, and is tabulated and plotted again.
    """
    names = [case, *further_cases]
    if methods is None:
        _deliver(_saved(names), output, figures)
        return
    from maedopt.studies.compare.several import file_of_case

    cases = _named(names, [load(name) for name in names])
    path = checkpoint or _temporary_checkpoint()
    problem = cases if len(names) > 1 else cases.popitem()[1]
    files = [path, *(file_of_case(path, name) for name in cases)]
    try:
        with counting("trials") as progress:
            chosen, parameters = _labelled(methods), _by_method(assignments)
            comparison = maedopt.compare(
                problem, chosen, parameters=parameters, checkpoint=path, progress=progress, **settings, **goal
            )
        _deliver(comparison, output, figures)
    except BaseException as error:
        if checkpoint is None or isinstance(error, KeyboardInterrupt):
            _offer_to_resume(files, temporary=checkpoint is None)
        raise
    is_lost = checkpoint is None and streams.output_failed() and not (output.files or output.report)
    if is_lost or not comparison.complete:
        _offer_to_resume(files, temporary=checkpoint is None)
    elif checkpoint is None:
        _remove(files)
    if not comparison.complete:
        sys.exit(EXIT_INTERRUPTED)
    if not comparison.feasible:
        sys.exit(EXIT_FAILED)


def _deliver(study: Any, output: studies.Output, figures: Path | None) -> None:
    output.deliver(study)
    if figures is not None:
        from maedopt.io.files import write_atomically
        from maedopt.plot.paper import comparison_pdfs
        from maedopt.studies.compare.several import file_of_case

        for name, comparison in (getattr(study, "cases", None) or {study.name or "case": study}).items():
            for kind, pdf in comparison_pdfs(comparison):
                write_atomically(file_of_case(figures / f"{kind}.pdf", name), pdf)


def _saved(names: list[str]) -> Any:
    """One file's comparison, or those of several files as one."""
    from maedopt.studies.compare.comparison import Comparisons

    context = click.get_current_context()
    shows = ("case", "further_cases", "as_json", "outputs", "report", "figures")
    typed = [
        p
        for p in context.command.params
        if context.get_parameter_source(p.name) is not ParameterSource.DEFAULT
    ]
    if any(p.name not in shows for p in typed) or not all(name.lower().endswith(".json") for name in names):
        raise click.UsageError("Missing option '--methods'. Only a saved comparison is shown without it.")
    try:
        saved = [maedopt.load_comparison(name) for name in names]
    except InputError as error:
        raise InputError(f"{error}; to run trials on a case, give --methods") from None
    if len(saved) == 1:
        return saved[0]
    each = [one for study in saved for one in getattr(study, "cases", {"": study}).values()]
    setups = [{name: (m.method, m.parameters) for name, m in one.methods.items()} for one in each]
    if any(setup != setups[0] for setup in setups) or len({one.name for one in each}) < len(each):
        raise InputError(
            "saved comparisons can be joined only if they are of the same methods on different cases"
        )
    return Comparisons({one.name: one for one in each}, all(study.complete for study in saved))


def _named(typed: list[str], cases: list[Any]) -> dict[str, Any]:
    """By their own names, or as they were typed where those do not tell them apart."""
    if len(set(typed)) < len(typed):
        raise InputError("a case is given twice, and would count twice in Friedman's test")
    own = [case.name for case in cases]
    return dict(zip(own if all(own) and len(set(own)) == len(own) else typed, cases, strict=True))


def _temporary_checkpoint() -> Path:
    """So that an interruption loses no trial, even when the user did not plan for one."""
    handle, name = tempfile.mkstemp(prefix="maedopt-trials-", suffix=".jsonl")
    os.close(handle)
    return Path(name)


def _remove(files: list[Path]) -> None:
    for path in files:
        path.unlink(missing_ok=True)


def _offer_to_resume(files: list[Path], temporary: bool) -> None:
    """The first file is the checkpoint that was named, and any others are those of its cases."""
    holds_trials = b""
    for path in files:
        with suppress(OSError), path.open("rb") as file:
            holds_trials = holds_trials or (file.readline() and file.readline())
    if holds_trials:
        click.echo(
            f"The finished trials are kept. To resume, run again with --checkpoint {files[0]}", err=True
        )
    elif temporary:
        _remove(files)


def _labelled(methods: str) -> dict[str, Any]:
    from maedopt.heuristics.catalogue import algorithm_of

    chosen = {}
    for entry in filter(None, (entry.strip() for entry in methods.split(","))):
        label, _, method = entry.rpartition("=")
        algorithm = algorithm_of(method.strip())
        label = label.strip() or algorithm.name
        if label in chosen:
            raise InputError(f"two methods are called {label!r}; name one of them, as in other={method}")
        chosen[label] = algorithm
    return chosen


def _by_method(assignments: tuple[str, ...]) -> dict[str, dict[str, Any]]:
    parameters: dict[str, dict[str, Any]] = {}
    for target, value in options.parse_settings(assignments).items():
        method, _, name = target.rpartition(".")
        if not (method and name):
            raise InputError(f"--set must name a method and its parameter, as in de.scale, not {target!r}")
        parameters.setdefault(method, {})[name] = value
    return parameters

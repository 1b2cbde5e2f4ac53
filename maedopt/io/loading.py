"""Reading and writing cases, a file format to a module. A format's module loads only when it is needed."""

import os
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from maedopt.bundled import catalogue as cases
from maedopt.case import Case
from maedopt.case.doubts import doubts
from maedopt.case.system import loss_bases
from maedopt.errors import InputError, in_file, suggestion, warn
from maedopt.io.files import write_atomically
from maedopt.io.foreign import refuse_foreign_file, refuse_foreign_folder
from maedopt.io.options import Demand, ReadOptions, names_in
from maedopt.io.pglib_uc import is_pglib_uc, parse_pglib_uc
from maedopt.io.scripts.syntaxes import is_mat_file, is_matpower, variables_in
from maedopt.io.text.decoding import ZIP_SIGNATURE, decode, read_bytes
from maedopt.io.text.json_text import count_values, format_json, parse_json, with_lines
from maedopt.io.text.screening import screen
from maedopt.size_limits import UNSCREENED_VALUES

_WRITABLE = "use .json, .toml or .xlsx, or a folder for CSV files"


def load(
    source: str | PathLike[str],
    *,
    demand: Demand | None = None,
    coefficient_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    columns: str | Sequence[str] | None = None,
    matrix: str | Sequence[str] | None = None,
    losses: str | PathLike[str] | None = None,
    loss_base: float | None = None,
    loads: str | PathLike[str] | None = None,
    susceptance: str | None = None,
) -> Case:
    """Read a bundled case by its name, a .json, .toml, .xlsx, .csv, .m, .mat or .gms file, or a folder.

    `demand` completes a lone table of units, and replaces the demand of any other case: a number is the
    total, to which the areas are scaled, and a mapping gives areas their own. The rest settle what a file
    leaves open: `coefficient_order` ("const-first" or "quad-first") for columns a, b and c; `decimal`
    ("point" or "comma") for a numeral such as 1,234; and `encoding` for text that is not Unicode.

    For other people's data, `columns` says what a table's columns are ("quad,linear,const,pmin,pmax"; "-"
    skips one), and `matrix` which variables of a script hold the units. `losses` is a file with the B matrix,
    and `loss_base` the base in MVA of one that is per unit.

    For a network, `loads` is a table with a row per period and a column per bus, and `susceptance`
    ("reactance" or "series") chooses the law of the DC form.
    """
    if not isinstance(source, str | PathLike):
        raise InputError(f"expected a bundled case's name or a path, not {type(source).__name__}")
    names = names_in("columns", columns), names_in("matrix", matrix)
    options = ReadOptions(demand, coefficient_order, decimal, encoding, *names, losses, loss_base)
    with in_file(name := os.fspath(source)):
        case = _read(_locate(source), name, options)
        if losses is not None or loss_base is not None:
            from maedopt.io.loss_files import with_given_losses

            case = with_given_losses(case, options)
        if case.network is None and (loads, susceptance) != (None, None):
            raise InputError(f"--{'loads' if loads else 'susceptance'} needs a case with buses and lines")
        if case.network and susceptance is not None:
            case = case.replace(network=case.network.replace(susceptance=susceptance))
        if loads is not None:
            from maedopt.io.load_files import with_given_loads

            case = with_given_loads(case, loads, options)
        return finish_case(case, options, name)


def save(case: Case, path: str | PathLike[str]) -> None:
    """Write a case as .json, .toml or .xlsx; a folder, or a path with no suffix, gets CSV files."""
    target = Path(path)
    suffix = target.suffix.lower()
    with in_file(str(path)):
        if not isinstance(case, Case):
            raise InputError(f"save writes a case, not {type(case).__name__}")
        if not suffix or os.path.isdir(target) or str(path).endswith(("/", os.sep)):
            from maedopt.io.tables.csv_files import write_folder

            write_folder(case, target)
        elif suffix == ".json":
            write_atomically(target, format_json(case.to_dict()) + "\n")
        elif suffix == ".toml":
            from maedopt.io.toml_text import format_toml

            write_atomically(target, format_toml(case.to_dict()))
        elif suffix == ".xlsx":
            from maedopt.io.tables.overwriting import refuse_foreign_sheets
            from maedopt.io.tables.workbooks import format_workbook

            if os.path.isfile(target):
                refuse_foreign_sheets(target)
            write_atomically(target, format_workbook(case))
        else:
            raise InputError(f"one {suffix} file cannot hold a case; {_WRITABLE}")


def finish_case(case: Case, options: ReadOptions, name: str) -> Case:
    """What every reader's case goes through: warnings, and the user's demand."""
    for doubt in doubts(case):
        warn(f"{name}: {doubt}")
    return case if options.demand is None else _with_demand(case, options.demand)


def _locate(source: str | PathLike[str]) -> Path:
    name = os.fspath(source)
    # A bundled name wins over a file or folder of that name, which is reached as ./name.
    if isinstance(source, str) and name in cases.names():
        if os.path.exists(name):
            warn(f"{name}: this is the bundled case; write ./{name} for your own")
        return cases.path(name)
    if not os.path.exists(name):
        raise InputError(f"no such file or bundled case{suggestion(Path(name).stem, cases.names())}")
    return Path(name)


def _read(path: Path, name: str, options: ReadOptions) -> Case:
    if path.is_dir():
        refuse_foreign_folder(path)
        from maedopt.io.tables.csv_files import read_folder

        return read_folder(path, options.without("matrix"))
    content, suffix = read_bytes(path), path.suffix.lower()
    if suffix in (".xls", ".ods") or content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this format is not read; save it as .xlsx without a password, or as CSV")
    refuse_foreign_file(content, suffix)
    if suffix in (".xlsx", ".xlsm") or content.startswith(ZIP_SIGNATURE):
        from maedopt.io.tables.workbooks import parse_workbook

        return parse_workbook(content, name, options)
    text = "" if is_mat_file(content) else decode(content, name, options.encoding)
    if suffix in (".json", ".toml") or (suffix != ".m" and text.lstrip().startswith("{")):
        return _parse_document(text, suffix, path.stem, options.without("columns", "matrix"))
    if suffix == ".m" and is_matpower(text) and not (options.columns or options.matrix):
        from maedopt.io.matpower.conversion import parse_matpower

        return parse_matpower(text, path.stem)
    from maedopt.io.loss_files import mention_losses_beside
    from maedopt.io.scripts.choosing import case_from_variables
    from maedopt.io.tables.csv_files import parse_unit_table

    if (variables := variables_in(content, text, suffix)) is None:
        case = parse_unit_table(text, options.without("matrix"))
    else:
        case = case_from_variables(variables, options, name)
    mention_losses_beside(path, case, options)
    return case


def _parse_document(text: str, suffix: str, stem: str, options: ReadOptions) -> Case:
    if suffix == ".toml":
        from maedopt.io.toml_text import parse_toml

        return _from_document(parse_toml(text), text, options)
    document = parse_json(text)
    try:
        if is_pglib_uc(document):
            return parse_pglib_uc(document, stem)
        return _from_document(document, text, options)
    except InputError as error:
        raise InputError(with_lines(error.problems, text)) from None


def _from_document(document: Any, text: str, options: ReadOptions) -> Case:
    if isinstance(document, dict) and "power" in document and "units" not in document:
        raise InputError("holds a dispatch, not a case; to check it, run `maedopt check CASE DISPATCH`")
    if options.loss_base is not None and options.losses is None and loss_bases(document):
        raise InputError("the base of the losses is in base_mva, and in --loss-base too; keep one")
    document = _with_named_coefficients(document, options)
    if count_values(text) > UNSCREENED_VALUES:
        screen(Case, document)
    try:
        return Case.from_dict(document)
    except InputError:
        from maedopt.io.tables.layout import restore_lists  # slow to set up, and seldom needed

        if not restore_lists(document):
            raise
    return Case.from_dict(document)


def _with_named_coefficients(document: Any, options: ReadOptions) -> Any:
    """Rename a, b and c in each cost, if the user gave their order. An editor's "$schema" is dropped."""
    if isinstance(document, dict):
        document.pop("$schema", None)
        units = document.get("units")
        for unit in units if options.letters and isinstance(units, list) else ():
            cost = unit.get("cost") if isinstance(unit, dict) else None
            if isinstance(cost, dict) and not cost.keys() & options.letters.values():
                unit["cost"] = {options.letters.get(key, key): value for key, value in cost.items()}
    return document


def _with_demand(case: Case, demand: Any) -> Case:
    from maedopt.case.scenarios import with_area_demands

    names = [area.name for area in case.areas]
    if isinstance(demand, Mapping):
        by_name = {str(name): value for name, value in demand.items()}
        if unknown := next((name for name in by_name if name not in names), None):
            raise InputError(f"demand names an unknown area {unknown!r}{suggestion(unknown, names)}")
        return with_area_demands(case, by_name)
    if not hasattr(demand, "__len__"):
        return case.with_demand(demand)
    if len(names) > 1:
        raise InputError("a list of demands needs a case with one area; give a mapping of areas to lists")
    return with_area_demands(case, {names[0]: demand})

"""A B matrix in a file of its own, beside the units."""

import os
from contextlib import suppress
from itertools import islice
from pathlib import Path

from maedopt.case import Case
from maedopt.case.area import BASE_NEEDS_MW
from maedopt.errors import InputError, in_file, warn
from maedopt.io.options import ReadOptions
from maedopt.io.scripts.choosing import loss_among
from maedopt.io.scripts.syntaxes import is_mat_file, variables_in
from maedopt.io.tables.csv_files import parse_table
from maedopt.io.tables.headers import table_named
from maedopt.io.tables.layout import LOSSES
from maedopt.io.tables.loss_table import with_loss
from maedopt.io.tables.reading import loss_in
from maedopt.io.text.decoding import ZIP_SIGNATURE, decode, read_bytes

_FILES_LOOKED_AT = 1_000


def with_given_losses(case: Case, options: ReadOptions) -> Case:
    if options.losses is not None:
        with in_file(name := os.fspath(options.losses)):
            case = _with_losses_of(Path(name), case, options)
    if options.loss_base is None:
        return case
    if not any(area.loss for area in case.areas):
        raise InputError("--loss-base is given, but there are no losses")
    if case.power_unit.lower() != "mw":
        raise InputError(f"--loss-base: {BASE_NEEDS_MW.format(case.power_unit)}")
    losses = [area.loss and area.loss.replace(base_mva=options.loss_base) for area in case.areas]
    return case.replace(
        areas=[area.replace(loss=loss) for area, loss in zip(case.areas, losses, strict=True)]
    )


def mention_losses_beside(path: Path, case: Case, options: ReadOptions) -> None:
    """A file is only read when it is named, but one that looks like the missing losses is pointed out."""
    if options.losses is not None or any(area.loss for area in case.areas):
        return
    with suppress(OSError):
        for other in sorted(islice(path.parent.iterdir(), _FILES_LOOKED_AT)):
            if other != path and other.suffix and table_named(other.stem) == LOSSES:
                warn(f"{path}: is read without losses; to add those beside it, give --losses {other}")


def table_text(content: bytes, name: str, encoding: str | None) -> str:
    """The text of a file that holds one table. Of a workbook, that is its first sheet."""
    if not content.startswith(ZIP_SIGNATURE):
        return "" if is_mat_file(content) else decode(content, name, encoding)
    from maedopt.io.tables.workbooks import first_sheet_as_text

    text, others = first_sheet_as_text(content, name)
    if others:
        warn(f"{name}: only the first sheet is read, and not {', '.join(others)}")
    return text


def _with_losses_of(path: Path, case: Case, options: ReadOptions) -> Case:
    content = read_bytes(path)
    text = table_text(content, str(path), options.encoding)
    if (variables := variables_in(content, text, path.suffix.lower())) is not None:
        return with_loss(case, loss_among(variables, case, options, str(path)))
    return loss_in(parse_table(text, "", LOSSES), case, options)

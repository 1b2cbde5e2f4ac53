"""Writing files so that a reader never sees half of one."""

import os
import secrets
from os import PathLike
from pathlib import Path

from maedopt.errors import InputError


def write_atomically(path: str | PathLike[str], content: str | bytes) -> None:
    """Write beside the target, then rename. A failure leaves the old file as it was."""
    target = Path(path)
    draft = target.parent / f".{secrets.token_hex(8)}.tmp"
    try:
        try:
            draft.write_bytes(content.encode() if isinstance(content, str) else content)
            os.replace(draft, target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", str(path)) from None

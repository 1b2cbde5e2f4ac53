"""Writing files so that a reader never sees half of one."""

import os
import secrets
import shutil
from collections.abc import Mapping
from contextlib import suppress
from os import PathLike
from pathlib import Path

from maedopt.errors import InputError


def write_atomically(path: str | PathLike[str], content: str | bytes) -> None:
    """Write beside the target, then rename. A failure leaves the old file as it was."""
    write_all_atomically({Path(path): content})


def write_all_atomically(contents: Mapping[Path, str | bytes]) -> None:
    """No file is replaced before all are written. Links are followed, and permissions kept."""
    drafts: dict[Path, Path] = {}
    try:
        for path, content in contents.items():
            data = content.encode() if isinstance(content, str) else content
            if path.exists() and not path.is_file():  # such as /dev/stdout, which must not be replaced
                path.write_bytes(data)
                continue
            target = Path(os.path.realpath(path))
            drafts[target] = target.parent / f".{secrets.token_hex(8)}.tmp"
            drafts[target].write_bytes(data)
            if target.exists():
                shutil.copymode(target, drafts[target])
        for path, draft in list(drafts.items()):
            os.replace(draft, path)
            del drafts[path]
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", str(path)) from None
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()

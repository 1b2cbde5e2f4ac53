"""Send a function to workers that may never have seen the code that defines it."""

import io
import secrets
import site
import sys
import sysconfig
import threading
import time
from collections.abc import Callable
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import cloudpickle

from maedopt.clock import Clock

Parcel = tuple[str, bytes | Path]  # a label unique to this packing, and the pickled function or its file

_unpacked = threading.local()  # per thread, since a function may keep a model between its tasks


def pack(function: Callable[..., Any]) -> Parcel:
    """Pickle a function, with the code of whatever it uses from scripts, notebooks and loose modules."""
    stream = io.BytesIO()
    pickler = _LooseCodePickler(stream)
    try:
        pickler.dump(function)
        content = stream.getvalue()
    except Exception:
        content = b""  # a loose module holds something that cannot travel, so the workers must import it
    finally:
        for module in pickler.registered:
            cloudpickle.unregister_pickle_by_value(module)
    return secrets.token_hex(8), content or cloudpickle.dumps(function)


def stored(parcel: Parcel, folder: str) -> Parcel:
    """The parcel as a file, which workers on this machine read once instead of getting it with each task."""
    label, content = parcel
    if isinstance(content, Path):
        return parcel
    path = Path(folder, label)
    path.write_bytes(content)
    return label, path


def unpack(parcel: Parcel) -> Callable[..., Any]:
    """The parcel's function, unpickled once for all the tasks that this thread runs."""
    label, content = parcel
    if getattr(_unpacked, "label", None) != label:
        _unpacked.function = cloudpickle.loads(
            content if isinstance(content, bytes) else content.read_bytes()
        )
        _unpacked.label = label
    return _unpacked.function


def rehearse(parcel: Parcel) -> None:
    """Have a new worker do its imports before it is given a task."""
    unpack(parcel)


def run_packed(parcel: Parcel, task: Any, deadline: float) -> Any:
    return run_until(unpack(parcel), task, deadline)


def run_until(function: Callable[..., Any], task: Any, deadline: float) -> Any:
    """Run a task with a clock that ends at `deadline`, a `time.time()`, which all machines share."""
    return function(task, Clock(deadline - time.time()))


class _LooseCodePickler(cloudpickle.Pickler):
    """cloudpickle sends the code of `__main__` and of closures; this adds modules that are not installed."""

    def __init__(self, stream: io.BytesIO) -> None:
        super().__init__(stream)
        self.registered: list[ModuleType] = []
        self._seen = {"__main__", *cloudpickle.list_registry_pickle_by_value()}

    def reducer_override(self, obj: Any) -> Any:
        name = obj.__module__ if isinstance(obj, type | FunctionType) else None
        name = obj.__name__ if isinstance(obj, ModuleType) else name
        if name is not None and name not in self._seen:
            self._seen.add(name)
            module = sys.modules.get(name)
            if module is not None and _is_loose(module):
                cloudpickle.register_pickle_by_value(module)
                self.registered.append(module)
        return super().reducer_override(obj)


def _is_loose(module: ModuleType) -> bool:
    if module.__name__.partition(".")[0] in ("maedopt", *sys.stdlib_module_names):
        return False
    file = Path(getattr(module, "__file__", None) or "")
    installed = [sysconfig.get_path("purelib"), *site.getsitepackages(), site.getusersitepackages()]
    importable = module.__spec__ is not None and any(file.is_relative_to(folder) for folder in installed)
    return file.suffix == ".py" and not importable

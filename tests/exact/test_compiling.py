"""A first run, whose kernels are not in the cache yet."""

import importlib
import json
import os
import pkgutil
import subprocess
import sys

import pytest
from numba.core.dispatcher import Dispatcher

from maedopt.exact.rehearsal import rehearse

# The smallest kernel stands for them all, and its call for the rehearsal.
CALL = "from maedopt.exact.proof.lattice.convolution import _finite as k; import numpy; x = numpy.ones(3)"
FIRST_RUN = f"""
import json, subprocess, sys
from numba.core import caching
from maedopt.clock import Clock
from maedopt.exact.proof import compiling

situation, popen = sys.argv[1], subprocess.Popen
if situation == "read-only":
    caching.CacheImpl._locator_classes = [caching.CacheImpl._locator_classes[0]]  # NUMBA_CACHE_DIR alone
code = "raise SystemExit(1)" if situation == "child fails" else "{CALL}; k(x)"
{CALL}
subprocess.Popen = lambda command, **options: popen([sys.executable, "-c", code], **options)
answers = [compiling.when_compiled(lambda: k(x), patience) for patience in (Clock(0), Clock())]
print(json.dumps([*answers, len(k.stats.cache_hits), k.stats.cache_path]))
"""


@pytest.mark.parametrize("situation", ["read-only", "child fails"])
def test_a_first_run_need_not_wait_and_gets_its_kernel_if_it_does(situation, tmp_path):
    is_read_only = situation == "read-only"
    environment = os.environ | {"NUMBA_CACHE_DIR": "" if is_read_only else str(tmp_path)}
    command = [sys.executable, "-c", FIRST_RUN, situation]
    finished = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    impatient, patient, from_the_child, cache_path = json.loads(finished.stdout)
    assert (impatient, patient, from_the_child) == (None, 3, is_read_only)
    assert finished.stderr.count("Compiling") == 1
    assert os.path.exists(cache_path) != is_read_only


@pytest.mark.parametrize("folder", ["day", "lattice"])
def test_the_rehearsal_calls_every_kernel_that_python_calls(folder, monkeypatch):
    package = importlib.import_module(f"maedopt.exact.proof.{folder}")
    names = [f"{package.__name__}.{found.name}" for found in pkgutil.iter_modules(package.__path__)]
    kernels = {
        value
        for name in names
        for value in vars(importlib.import_module(name)).values()
        if isinstance(value, Dispatcher)
    }
    inner = {name for kernel in kernels for name in kernel.py_func.__code__.co_names}
    outer = {kernel for kernel in kernels if kernel.py_func.__name__ not in inner}
    called = set()

    def spy(kernel):
        return lambda *arguments: called.add(kernel) or kernel(*arguments)

    for module in map(sys.modules.get, names):
        for name, value in list(vars(module).items()):
            if isinstance(value, Dispatcher) and value in outer:
                monkeypatch.setattr(module, name, spy(value))
    rehearse(folder)
    assert called == outer and len(outer) >= 5

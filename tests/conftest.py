import os
from pathlib import Path

import pytest
from click.testing import CliRunner

import maedopt
from maedopt.cli import main
from maedopt.exact.proof import compiling

# Test workers share few cores, and plots need no screen. Subprocesses inherit these.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("MPLBACKEND", "Agg")
compiling.IN_BACKGROUND = False  # so that no test depends on how soon another process is done


def pytest_addoption(parser):
    parser.addoption("--require-ipopt", action="store_true", help="fail what would skip for want of Ipopt")


def pytest_runtest_setup(item):
    from maedopt.solvers import ipopt  # loads numpy, so not before the threads are limited

    if item.get_closest_marker("ipopt") and not ipopt.available():
        pytest.skip("needs Ipopt")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    """CI runs `-m ipopt` in an environment of its own, so a test that skips without the mark never runs."""
    report = yield
    if report.skipped and isinstance(report.longrepr, tuple) and "ipopt" in report.longrepr[2].lower():
        if not item.get_closest_marker("ipopt"):
            report.outcome, report.longrepr = "failed", "mark this test with pytest.mark.ipopt"
        elif item.config.getoption("require_ipopt"):
            report.outcome, report.longrepr = "failed", "Ipopt is required, but cannot be imported"
    return report


@pytest.fixture(scope="session")
def root():
    return Path(__file__).parents[1]


@pytest.fixture(scope="session")
def towns(root):
    return maedopt.load(root / "cases" / "towns.json")


@pytest.fixture
def write(tmp_path):
    """Write text or bytes to a temporary file, and return its path."""

    def write_file(name, content):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write_file


@pytest.fixture
def faults():
    """The problems that loading reports, as text."""

    def load(source, **options):
        with pytest.raises(maedopt.InputError) as caught:
            maedopt.load(source, **options)
        return [str(problem) for problem in caught.value.problems]

    return load


@pytest.fixture
def run():
    def invoke(*arguments, **options):
        return CliRunner().invoke(main, [str(each) for each in arguments], catch_exceptions=False, **options)

    return invoke


@pytest.fixture(scope="session")
def hostile():
    """A case whose every name is markup in some output."""
    names = ["=1+1", "<b>", "$x^$", "_a|b", "'=2", "@A1", "-5", "1e3", "007", "null", "#N/A", 'a,"b";\\c']
    return maedopt.Case(
        name="<script>alert(1)</script>",
        description="</title><img src=x onerror=alert(1)> {{ 7 * 7 }}",
        source="two\nlines",
        areas=[{"name": "=A", "demand": 300}, {"name": "<i>", "demand": 200}],
        units=[
            {"name": name, "area": "<i>" if number % 2 else "=A", "pmin": 0, "pmax": 90}
            | {"cost": {"linear": 5 + number / 10, "quad": 0.01}}
            for number, name in enumerate(names)
        ],
        ties=[{"name": "+tie", "from": "=A", "to": "<i>", "limit": 10}],
    )

"""The teaching notebooks run, their answers run, and the numbers that they quote are the computed ones."""

import json
import re
import runpy
import shutil
import sys
from pathlib import Path

import nbformat
import pytest
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.exceptions import CellTimeoutError

import maedopt

ROOT = Path(__file__).parent.parent
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
COURSE = ROOT / "notebooks" / "course.py"

ANSWER_CODE = re.compile(r"<details>.*?```python\n(.*?)```", re.DOTALL)
QUOTED_NUMBER = re.compile(r"\*\*(\d+(?:\.\d+)?)\*\*")
PRINTED_NUMBER = re.compile(r"\d+(?:\.\d+)?(?:e[-+]?\d+)?")

each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def with_answers(notebook):
    """The notebook with each answer's code as a cell after its exercise."""
    cells = []
    for cell in notebook.cells:
        cells += [cell, *map(nbformat.v4.new_code_cell, ANSWER_CODE.findall(cell.source))]
    return nbformat.v4.new_notebook(cells=cells, metadata=notebook.metadata)


def execute(notebook, folder):
    """Run in a fresh kernel of this interpreter, whatever kernels the user has installed."""
    shutil.copy(COURSE, folder)
    spec = folder / "kernels" / "python3" / "kernel.json"
    spec.parent.mkdir(parents=True)
    command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    env = {"IPYTHONDIR": str(folder / "ipython"), "MPLBACKEND": "module://matplotlib_inline.backend_inline"}
    spec.write_text(json.dumps({"argv": command, "display_name": "test", "language": "python", "env": env}))
    specs = KernelSpecManager(kernel_dirs=[str(folder / "kernels")])

    def run(cell_seconds):
        kernel = AsyncKernelManager(kernel_name="python3", kernel_spec_manager=specs, ip="127.0.0.1")
        client = NotebookClient(notebook, km=kernel, timeout=cell_seconds)
        return client.execute(cwd=str(folder), cleanup_kc=True)

    try:
        return run(30)
    except CellTimeoutError:  # with widgets, nbclient now and then waits on an idle kernel (its issue 312)
        return run(300)


def outputs_of(cells):
    return [output for cell in cells for output in cell.get("outputs", [])]


def outputs_of_widgets(notebook):
    """A slider keeps what its function shows, and any error too, out of the cell."""
    saved = notebook.metadata.get("widgets", {}).get("application/vnd.jupyter.widget-state+json", {})
    return [
        output for widget in saved.get("state", {}).values() for output in widget["state"].get("outputs", [])
    ]


def exercises_of(notebook):
    return [i for i, cell in enumerate(notebook.cells) if cell.source.startswith("### Exercise")]


def misquoted(cell, sources):
    """The cell's bold numbers to which no number in the sources' outputs rounds, signs aside."""
    texts = [out.get("text") or out.get("data", {}).get("text/html", "") for out in outputs_of(sources)]
    printed = [float(number) for number in PRINTED_NUMBER.findall(" ".join(texts))]
    return [
        quoted
        for quoted in QUOTED_NUMBER.findall(cell.source)
        if quoted not in {f"{number:.{len(quoted.partition('.')[2])}f}" for number in printed}
    ]


def wrong_numbers(cells):
    """An answer quotes what its own code prints; other text quotes the cells above it."""
    return [
        number
        for i, cell in enumerate(cells)
        if cell.cell_type == "markdown"
        for number in misquoted(cell, [cells[i + 1]] if ANSWER_CODE.search(cell.source) else cells[:i])
    ]


@each_notebook
def test_runs_and_quotes_what_it_computes(path, tmp_path):
    notebook = execute(with_answers(nbformat.read(path, as_version=4)), tmp_path)
    cells, under_sliders = notebook.cells, outputs_of_widgets(notebook)
    outputs = outputs_of(cells) + under_sliders
    assert [output for output in under_sliders if output["output_type"] == "error"] == []
    assert [output["text"] for output in outputs if output.get("name") == "stderr"] == []
    assert any("image/png" in output.get("data", {}) for output in outputs)
    assert wrong_numbers(cells) == []
    verdicts = re.findall(
        r"^(Put a number|Right\.|Not yet)", "\n".join(o.get("text", "") for o in outputs), re.M
    )
    assert verdicts == ["Put a number", "Right."] * len(exercises_of(notebook))


def test_a_wrong_answer_is_told_which_way_it_is_off(capsys):
    check = runpy.run_path(str(COURSE))["check"]
    for answer in (9.1483, 9.3683, 9.38, "9.3683"):
        check("1.1", answer)
    low, right, high, text = capsys.readouterr().out.splitlines()
    assert "too low" in low and right == "Right." and "too high" in high and "Put a number" in text


def test_without_ipywidgets_a_slider_shows_its_first_position(monkeypatch):
    monkeypatch.setitem(sys.modules, "ipywidgets", None)
    shown = []
    runpy.run_path(str(COURSE))["with_sliders"](lambda limit: shown.append(limit), limit=(200, 0, 400, 10))
    assert shown == [200]


def test_a_wrong_number_is_noticed():
    code = nbformat.v4.new_code_cell(outputs=[nbformat.v4.new_output("stream", text="cost 8194.3561")])
    text = nbformat.v4.new_markdown_cell("It costs **8194.36**, or **8194**, but not **8194.35**.")
    assert wrong_numbers([code, text]) == ["8194.35"]


@each_notebook
def test_is_stored_clean_with_an_answer_to_each_exercise(path):
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    assert outputs_of(notebook.cells) == []
    assert len(exercises_of(notebook)) >= 3
    for number, at in enumerate(exercises_of(notebook), 1):
        call = f'check("{path.name[0]}.{number}", '
        attempt, answer = (cell.source for cell in notebook.cells[at + 1 : at + 3])
        assert attempt.startswith(call + "...)") and call in ANSWER_CODE.search(answer)[1]


@each_notebook
def test_uses_only_public_names_and_links_that_exist(path):
    text = "\n".join(cell.source for cell in nbformat.read(path, as_version=4).cells)
    assert set(re.findall(r"\bmaedopt\.(\w+)", text)) <= {*maedopt.__all__, "plot", "heuristics"}
    for target in re.findall(r"\]\(([\w./-]+)\)", text):
        assert (path.parent / target).exists(), target


def test_the_index_lists_every_notebook():
    index = (ROOT / "docs" / "teaching.md").read_text(encoding="utf-8")
    assert re.findall(r"\(\.\./notebooks/(.+?\.ipynb)\)", index) == [path.name for path in NOTEBOOKS]

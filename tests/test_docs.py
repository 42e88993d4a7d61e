"""The manual and the examples are true."""

import doctest
import os
import pkgutil
import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest

import exactrls as xr
from exactrls import limits
from tests.helpers import ROOT
from tests.notebooks import NOTEBOOKS, code_cells, executed, shown

PAGES = {page.name: page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
SCRIPTS = {
    "custom_field.py": "rank 1",
    "finite_fields.py": "229 of the 256",
    "streaming.py": "u = 5: rank 1, x = [17/26, 85/26]",
    "stability_tables.py": "6.92e+02",
}


def text_of(name):
    return PAGES[name].read_text(encoding="utf-8")


def blocks(name):
    return re.findall(r"^```(pycon|console)\n(.*?)^```", text_of(name), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("name", [name for name in PAGES if blocks(name)])
def test_the_examples_in_a_page(name, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    names = {}
    for kind, block in blocks(name):
        if kind == "pycon":
            test = doctest.DocTestParser().get_doctest(block, names, name, name, 0)
            runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
            assert runner.run(test, clear_globs=False).failed == 0
            names = test.globs
            continue
        for command, expected in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", block, re.MULTILINE):
            result = subprocess.run(command, shell=True, capture_output=True, encoding="utf-8")
            assert result.returncode == 0, result.stderr
            same = doctest.OutputChecker().check_output(expected, result.stdout, doctest.ELLIPSIS)
            assert same, result.stdout


@pytest.mark.parametrize("name", PAGES)
def test_links_lead_somewhere(name):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text_of(name)):
        target = PAGES[name].parent / path if path else PAGES[name]
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(target.name).lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]


def test_the_reference_is_complete():
    assert [name for name in xr.__all__ if not re.search(rf"`{name}\b", text_of("api.md"))] == []
    stated = {
        name: f"| {value:,} |" for name, value in vars(limits).items() if name.startswith("MAX_")
    }
    assert [name for name in stated if stated[name] not in text_of("limits.md")] == []
    table = text_of("mathematics.md").partition("| Paper |")[2].partition("\n\n")[0]
    functions = re.findall(r"`(\w+)\.([\w.]+)`", table)
    assert len(functions) >= 10
    assert all(callable(pkgutil.resolve_name(f"exactrls.greville.{m}:{f}")) for m, f in functions)


EXAMPLES = [
    pytest.param(path, id=path.name, marks=[pytest.mark.slow] * ("stability" in path.name))
    for path in sorted(ROOT.glob("examples/*.py"))
]


@pytest.mark.parametrize("path", EXAMPLES)
def test_scripts(path):
    command = [sys.executable, "-X", "utf8", path, "--quick"]
    result = subprocess.run(command, capture_output=True, encoding="utf-8", check=True)
    assert SCRIPTS[path.name] in result.stdout


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.name)
def test_notebooks_show_their_current_outputs(path):
    text, figures = path.read_text(encoding="utf-8"), path.name != "auditing.ipynb"
    assert len(text) < 250_000
    assert str(ROOT) not in text
    stored = code_cells(nbformat.reads(text, 4))
    for cell, fresh in zip(stored, code_cells(executed(path)), strict=True):
        assert cell.outputs
        assert shown(cell, figures) == shown(fresh, figures), "run python -m tests.notebooks"
        assert all(output.get("name") != "stderr" for output in cell.outputs)
        if cell.source.endswith(".plot()"):
            assert "image/png" in cell.outputs[-1].data

"""The public names stay as they are, and imports point one way."""

import ast
import graphlib
import inspect
import re

import typer

import exactrls as xr
from exactrls.cli import app
from tests.helpers import DATA, ROOT


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    return inspect.Signature([p.replace(annotation=p.empty) for p in parameters])


def public_interface():
    """A line for each function, class, member and command."""
    named = {name: getattr(xr, name) for name in xr.__all__}
    named |= {f"testing.{name}": getattr(xr.testing, name) for name in xr.testing.__all__}
    named |= {f"rounded.{name}": getattr(xr.rounded, name) for name in xr.rounded.__all__}
    samples = [
        xr.audit_pinv([[1]], [[1]]),
        xr.fit({"y": [1]}, "y"),
        xr.exercise(1, 1),
        xr.explain([[1]]).steps[0],
    ]
    samples += [
        xr.check_penrose([[1]], [[1]]),
        xr.NoPseudoinverseError(""),
        xr.InconsistentSystemError(""),
    ]
    for name, item in named.items():
        if not inspect.isclass(item):
            yield f"{name}{signature(item)}"
            continue
        bases = [base.__name__ for base in item.__mro__[1:-1] if not base.__name__.startswith("_")]
        public_bases = [b for b in bases if b in named or b.endswith(("Error", "Warning"))]
        yield f"class {name}({', '.join(public_bases)})"
        if item in (xr.Matrix, xr.Vector, xr.RecursiveLeastSquares):
            yield f"{name}{signature(item)}"
        members = {*dir(item), *(key for s in samples if type(s) is item for key in vars(s))}
        for member in sorted(members - set(dir(Exception)) - {"name_from"}):  # Python 3.12 adds it.
            found = getattr(item, member, None)
            is_method = inspect.isroutine(found) and callable(found)
            if not member.startswith("_"):
                yield f"{name}.{member}{signature(found) if is_method else ''}"
    for name, command in typer.main.get_command(app).commands.items():
        yield " ".join(
            ["exactrls", name, *(o for p in command.params for o in p.opts + p.secondary_opts)]
        )


def test_the_public_interface_is_pinned():
    assert list(public_interface()) == (DATA / "api.txt").read_text().splitlines()


def test_imports_point_down_the_map():
    rows = re.findall(
        r"^\| (`\w+`(?:, `\w+`)*) \|",
        (ROOT / "docs" / "code-map.md").read_text("utf-8"),
        re.MULTILINE,
    )
    level = {name: k for k, row in enumerate(rows) for name in re.findall(r"\w+", row)}
    graph = {}
    for path in (ROOT / "exactrls").rglob("*.py"):
        module = ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
        nodes = [
            n for n in ast.walk(ast.parse(path.read_text("utf-8"))) if isinstance(n, ast.ImportFrom)
        ]
        graph[module] = {(node.module, alias.name) for node in nodes for alias in node.names}
    edges = {
        module: {
            f"{source}.{name}" if f"{source}.{name}" in graph else source for source, name in found
        }
        & set(graph)
        for module, found in graph.items()
    }
    for module in edges.keys() - {"exactrls", "exactrls.__main__"}:
        for target in edges[module]:
            own, theirs = module.split(".")[1], [*target.split("."), "testing"][1]
            assert own == theirs or level[own] < level[theirs], (module, target)
    graphlib.TopologicalSorter(edges).prepare()  # It raises on a cycle.

"""The package's layers, and the rules of docs/architecture.md that can be read off its files."""

import ast
import graphlib
import re
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "src" / "iipm_cli"
# A part is a module or a folder, less the parts that are named within it. It may import from the lines above.
LAYERS = [
    "__init__ errors problem",
    "machine options exact.decimals exact.text",
    "data",
    "device",
    "linalg proof prepare",
    "kkt",
    "formats.smps.shape",
    "formats vertex ipm",
    "model",
    "result",
    "formats.scanning.scanned",
    "formats.scanning.digits",
    "formats.scanning._builder",
    "formats.mps._records formats.lp._terms formats.nl._segments",
    "formats.mps._mps formats.lp._lp",
    "formats.smps formats.nl.reader",
    "formats.reading",
    "exact analysis._ranges analysis._inverse",
    "analysis.leeway doubt",
    "analysis.ranging",
    "finish",
    "driver",
    "analysis.ranked",
    "solver",
    "kept",
    "analysis batch adapters",
    "cli",
    "__main__",
]
HEIGHTS = {part: height for height, line in enumerate(LAYERS) for part in line.split()}


def module_name(path):
    return ".".join(path.relative_to(PACKAGE).with_suffix("").parts).removesuffix(".__init__")


SOURCES = [path for pattern in ("*.py", "*.pyx", "*.pxd") for path in sorted(PACKAGE.rglob(pattern))]
MODULES = {module_name(path) for path in SOURCES}


def imports_of(path):
    """The modules that a file imports or cimports, also late or for the type checker alone."""
    text = path.read_text("utf-8")
    if path.suffix == ".py":
        found = (node for node in ast.walk(ast.parse(text)) if isinstance(node, ast.Import | ast.ImportFrom))
        text = "\n".join(map(ast.unparse, found))
    for home, names in re.findall(r"^ *from iipm_cli\.?([\w.]*) c?import (.*)", text, re.M):
        for name in re.findall(r"\w+", names) or [""]:
            inner = f"{home}.{name}".lstrip(".")
            yield inner if inner in MODULES else home or "__init__"
    yield from re.findall(r"^ *c?import iipm_cli\.([\w.]+)", text, re.M)


IMPORTS = {module: set() for module in MODULES}
for source in SOURCES:
    IMPORTS[module_name(source)] |= set(imports_of(source)) - {module_name(source)}
IMPORTS["__init__"] = set()  # It hands out the public names on first use, and the package takes none from it.


def part(module):
    return module if module in HEIGHTS else part(module.rpartition(".")[0])


def test_the_imports_are_found():
    assert {"driver.plan", "finish.rational", "proof._sums"} <= IMPORTS["driver.search"]
    assert "linalg._ruled" in IMPORTS["linalg.cholesky._supernodal"]


def test_no_module_imports_itself_by_way_of_others():
    graphlib.TopologicalSorter(IMPORTS).prepare()


def test_imports_go_down_the_layers():
    upward = [
        f"{module} imports {used}"
        for module, uses in IMPORTS.items()
        for used in uses
        if part(used) != part(module) and HEIGHTS[part(used)] >= HEIGHTS[part(module)]
    ]
    assert not upward, "\n".join(upward)


def test_verify_shares_nothing_with_the_solver_but_the_meaning_of_a_number():
    used, waiting = set(), ["proof.exact"]
    while waiting:
        used |= (new := IMPORTS[waiting.pop()] - used)
        waiting += new
    data = {
        "__init__",
        "errors",
        "options",
        "problem",
        "data.claim",
        "data.model",
        "data.result",
        "proof.digits",
    }
    assert [module for module in used - data if not module.startswith("proof.exact")] == ["exact.decimals"]


def test_a_kernel_that_python_imports_has_a_stub():
    kernels = {module_name(path): path for path in SOURCES if path.suffix == ".pyx"}
    used = {module for path in SOURCES if path.suffix == ".py" for module in imports_of(path)}
    assert [name for name in used & set(kernels) if not kernels[name].with_suffix(".pyi").exists()] == []


@pytest.mark.parametrize("pattern", [r"^ *include ", r"\bprint\(|click\.echo"])
def test_no_file_includes_another_and_only_the_command_line_prints(pattern):
    files = (path for path in SOURCES if part(module_name(path)) != "cli")
    assert [path.name for path in files if re.search(pattern, path.read_text("utf-8"), re.M)] == []

"""The example notebook runs, and what it says of its results is true."""

import ast
import json
from pathlib import Path

import pytest

NOTEBOOK = Path(__file__).parents[1] / "examples" / "town.ipynb"


def run_cell(source, variables):
    """As a kernel does: returns the value of a last expression."""
    statements = ast.parse(source)
    last = statements.body.pop().value if isinstance(statements.body[-1], ast.Expr) else ast.Constant(None)
    exec(compile(statements, NOTEBOOK.name, "exec"), variables)
    return eval(ast.unparse(last), variables)


def test_the_notebook_runs(tmp_path, monkeypatch):
    pytest.importorskip("pandas")
    monkeypatch.chdir(tmp_path)
    cells, found = json.loads(NOTEBOOK.read_text("utf-8"))["cells"], {}
    values = [run_cell("".join(cell["source"]), found) for cell in cells if cell["cell_type"] == "code"]
    pages = "".join(value._repr_html_() for value in values if hasattr(value, "_repr_html_"))
    assert " of balance[*]" in pages and "repaired" in pages
    assert (found["attempt"].status, found["mended"].total) == ("infeasible", 20)
    assert str(found["why"]).splitlines()[3].startswith("  emissions:")
    assert found["final"].dual("emissions") == -75 and found["final"].iterations == 0
    assert found["check"].verified and found["check"].status == "optimal"

"""A result as others read it: the `--json` summary, and solution files in JSON, CSV and text.

Everything is in the model's own names, units and sense, and every number reads back as the same double.
"""

from __future__ import annotations

import json
import math
import os
import re
import warnings
from typing import IO, TYPE_CHECKING, Any, Literal, TypeAlias

from iipm_cli.data.text import inert, safe, widening_text
from iipm_cli.errors import OptionError
from iipm_cli.formats.smps.shape import shape_of, tree_fields, tree_text
from iipm_cli.formats.solution.names import KINDS, Kind, names_of, row_name
from iipm_cli.formats.solution.nodes import NODE_FIELDS, node_fields
from iipm_cli.machine.resources import thread_count

if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence
    from fractions import Fraction

    from iipm_cli.data.model import ModelData
    from iipm_cli.data.result import ResultData
    from iipm_cli.formats.printing._printer import Printer
    from iipm_cli.problem import Floats

    Texts: TypeAlias = list[str] | tuple[str, ...]
    Fields: TypeAlias = dict[str, Texts | Floats]
    """For each field, a value for each row or for each column. A range is a pair of floats."""

FORMAT_VERSION = 1
"""Rises only when a reader of the old version would misread a file. Added fields leave it as it is."""
FORMATS = ("json", "csv", "text", "highs", "highs-pretty", "gurobi", "cbc")
WHOLE_FORMATS = ("json", "highs")
"""Their readers need every row and column."""
_FOREIGN_EXTENSIONS = (
    *(".xlsx", ".xlsm", ".xls", ".ods", ".parquet", ".pq", ".feather", ".arrow", ".nc", ".h5", ".hdf5"),
    *(".mat", ".npy", ".npz", ".pkl", ".pickle", ".db", ".sqlite", ".gdx", ".xml", ".html", ".pdf"),
    *(".yaml", ".yml", ".tsv", ".jsonl", ".zip", ".gz", ".bz2", ".xz", ".zst"),
)
# One very long name should not widen every line.
_WIDEST_PADDING = 60
_CSV_HEADINGS = {"activity": "value", "reduced_cost": "dual", "activity_exact": "value_exact"}
_CSV_HEADINGS |= {"reduced_cost_exact": "dual_exact"}


def summary(model: ModelData, result: ResultData, read_seconds: float) -> dict[str, Any]:
    """The `--json` object. Every value is a string, a finite number, None, or a list or dict of such."""
    return {
        "status": result.status,
        "objective": _finite(result.objective),
        "iterations": int(result.iterations),
        "method": result.method,
        "xi": _finite(result.xi),
        "primal_residual": _finite(result.primal_residual),
        "dual_residual": _finite(result.dual_residual),
        "gap": _finite(result.gap),
        "rows": model.rows,
        "columns": model.columns,
        "nonzeros": model.nonzeros,
        "read_seconds": read_seconds,
        "solve_seconds": result.solve_seconds,
        "sense": _sense(result),
        "restarts": result.restarts,
        "iteration_bound": result.iteration_bound,
        "message": result.message,
        "processes": result.processes,
        "device": result.device,
        "device_memory_bytes": result.device_memory_bytes,
        **_how_proved(model, result),
        **tree_fields(shape_of(model)),
        "version": result.version,
        "phase_seconds": result.phase_seconds,
        "peak_memory_bytes": result.peak_memory_bytes,
        "factor_nonzeros": result.factor_nonzeros,
        "resumed_at": result.resumed_at,
    }


def write_solution(
    model: ModelData,
    result: ResultData,
    path: str | os.PathLike[str],
    format: str | None = None,
    *,
    nonzeros: bool = False,
    threads: int | None = None,
) -> None:
    """Write one of FORMATS, or else by the extension, whole or not at all. Raises OptionError or OSError."""
    from iipm_cli.formats.atomic import replacing

    if format is None and (warning := misnamed(path)):
        warnings.warn(warning, stacklevel=3)
    format = format_for(path, format)
    with replacing(path) as file:
        write_as(format, model, result, file, nonzeros, threads)


def format_for(path: str | os.PathLike[str], format: str | None) -> str:
    if format is None:
        return {".json": "json", ".csv": "csv"}.get(os.path.splitext(path)[1].lower(), "text")
    if not isinstance(format, str) or format.lower() not in FORMATS:
        raise OptionError(f"format is {format!r}; use one of {', '.join(FORMATS)}")
    return format.lower()


def misnamed(path: str | os.PathLike[str]) -> str | None:
    """A warning if the extension promises a format that the file will not have."""
    if (extension := os.path.splitext(path)[1].lower()) not in _FOREIGN_EXTENSIONS:
        return None
    return (
        f"{safe(os.fspath(path))}: this will be plain text, as iipm writes no {extension} files; "
        f"end the name in .json, .csv or .txt, or choose a format from {', '.join(FORMATS)}"
    )


def write_as(
    format: str,
    model: ModelData,
    result: ResultData,
    file: IO[str],
    nonzeros: bool = False,
    threads: int | None = None,
) -> None:
    """With `nonzeros`, the formats that are not in WHOLE_FORMATS leave out zero values."""
    if format == "json":
        write_json(model, result, file, threads)
        return
    out = _printer(file, "python", threads)
    if format in ("csv", "text"):
        (_write_csv if format == "csv" else _write_text)(model, result, out, nonzeros)
    else:
        from iipm_cli.formats.solution.layouts import LAYOUTS

        LAYOUTS[format](model, result, out, nonzeros)
    out.flush()


def write_json(model: ModelData, result: ResultData, file: IO[str], threads: int | None = None) -> None:
    """Strict JSON in ASCII, with a line for each row and column."""
    head = {
        "format_version": FORMAT_VERSION,
        "status": result.status,
        "objective": _finite(result.objective),
        "sense": _sense(result),
        "relaxed": bool(model.integer.any()),
        "message": result.message,
        **_how_proved(model, result),
    }
    if result.then_tolerance is not None:
        head["then_tolerance"] = float(result.then_tolerance)
    if shape := shape_of(model):
        head |= tree_fields(shape)
    if (certificate := _certificate(model, result)) is not None:
        head["certificate"] = certificate
    out = _printer(file, "json", threads)
    out.lines("{", *(f' "{key}": {json.dumps(value, allow_nan=False)},' for key, value in head.items()))
    out.lines(' "columns": {')
    _json_entries(out, names_of(model, "column", b'"\\'), _fields(result, "column"))
    out.lines(" },", ' "rows": {')
    _json_entries(out, names_of(model, "row", b'"\\'), _fields(result, "row"))
    out.lines(" }", "}")
    out.flush()


def _json_entries(out: Printer, names: Texts | bytes, fields: Fields) -> None:
    if not (isinstance(names, bytes) or re.fullmatch(r"[ !#-\[\]-~]*+", "".join(names))):
        names = [json.encoder.encode_basestring_ascii(name)[1:-1] for name in names]
    parts: list[str | Texts | bytes | Floats] = ['  "', names]
    for index, (key, values) in enumerate(fields.items()):
        before = f', "{key}": ' if index else f'": {{"{key}": '
        if isinstance(values, (list, tuple)):
            parts += [before + '"', values, '"']
        elif values.ndim == 2:
            parts += [before + "[", values[:, 0].copy(), ", ", values[:, 1].copy(), "]"]
        else:
            parts += [before, values]
    if count := _count(names):
        out.table((*parts, b"},\n" * (count - 1) + b"}\n"), count)


def _write_csv(model: ModelData, result: ResultData, out: Printer, nonzeros: bool) -> None:
    """One table: the status, the objective, each column, each row, and the rows that a hair has widened."""
    (col_names, columns), (row_names, rows) = (
        _table(model, result, kind, nonzeros, b',"', **node_fields(model, kind)) for kind in KINDS
    )
    columns, rows = (
        {_CSV_HEADINGS.get(key, key): each for key, each in fields.items()} for fields in (columns, rows)
    )
    headings = sorted(columns | rows, key=NODE_FIELDS.__contains__)
    objective = {"value": repr(result.objective + 0.0) if math.isfinite(result.objective) else ""}
    if result.objective_exact is not None:
        objective["value_exact"] = _fractions([result.objective_exact])[0]
    out.lines(",".join(["kind", "name", *headings]))
    for kind, names, fields in (
        ("status", [str(result.status)], {}),
        ("objective", [model.objective_name], objective),
        ("column", col_names, columns),
        ("row", row_names, rows),
        ("widened", [model.row_names[i] for i in result.widened_rows], {"value": repr(result.widening)}),
    ):
        cells = (part for heading in headings for part in (",", fields.get(heading, "")))
        out.table((f"{kind},", _csv_names(names), *cells), _count(names))


def _csv_names(names: Texts | bytes) -> Texts | bytes:
    if isinstance(names, bytes):
        if not re.search(rb"\n[-=+@' ]", b"\n" + names):
            return names
        names = names.decode().splitlines()
    cells = _printable(names)
    if any(inert(start) != start or start == " " for start in {cell[:1] for cell in cells}):
        cells = list(map(inert, cells))
    if '"' in (joined := "".join(cells)) or "," in joined:
        cells = [
            '"' + cell.replace('"', '""') + '"' if '"' in cell or "," in cell else cell for cell in cells
        ]
    return cells


def _write_text(model: ModelData, result: ResultData, out: Printer, nonzeros: bool) -> None:
    """Aligned tables, for people."""
    from iipm_cli.formats.printing._printer import widest

    out.lines(f"status     {result.status}", f"objective  {result.objective + 0.0!r}")
    out.lines(f"sense      {_sense(result)}")
    if shape := shape_of(model):
        out.lines(f"tree       {tree_text(shape)}")
    if result.finished_by == "tolerance":
        out.lines(f"within     {result.tolerance:g}")
    if result.widened_rows:
        out.lines(f"note       {widening_text(result, model.row_names.__getitem__)}")
    if result.objective_exact is not None:
        out.lines(f"exactly    {_fractions([result.objective_exact])[0]}")
    if result.objectives:
        out.lines(f"ranked     {'  '.join(repr(float(value) + 0.0) for value in result.objectives)}")
    for kind in KINDS:
        names, fields = _table(model, result, kind, nonzeros)
        table = {kind: names if isinstance(names, bytes) else _printable(names), **fields}
        widths: list[int] = []
        for key, values in table.items():
            most = max(map(len, values), default=0) if isinstance(values, (list, tuple)) else widest(values)
            widths += [min(max(len(key), most), _WIDEST_PADDING), 0]
        out.lines("")
        for cells, count in ((table, 1), (table.values(), _count(names))):
            out.table(tuple(part for cell in cells for part in (cell, "  ")), count, tuple(widths))


def _printer(file: IO[str], style: Literal["python", "json"], threads: int | None) -> Printer:
    from iipm_cli.formats.printing._printer import Printer

    return Printer(lambda lines: file.write(lines.decode()), style, thread_count(threads))


def _count(names: Texts | bytes) -> int:
    return names.count(b"\n") if isinstance(names, bytes) else len(names)


def _printable(names: Sequence[str]) -> Texts:
    return tuple(names if "".join(names).isprintable() else map(safe, names))


def _how_proved(model: ModelData, result: ResultData) -> dict[str, Any]:
    """The fields that the summary shares with the head of a JSON file."""
    row, exact = result.violated_row, result.objective_exact
    return {
        "violation": _finite(result.violation),
        "violated_row": None if row is None else row_name(model, row),
        "widened_rows": [model.row_names[i] for i in result.widened_rows],
        "widening": _finite(result.widening),
        "finished_by": result.finished_by,
        "pivots": int(result.pivots),
        "objectives": list(map(_finite, result.objectives)),
        "objective_exact": None if exact is None else _fractions([exact])[0],
        "tolerance": None if result.tolerance is None else float(result.tolerance),
    }


def _certificate(model: ModelData, result: ResultData) -> dict[str, Any] | None:
    if result.crossed is not None:
        kind, index = result.crossed
        return {"rows": {}, "crossed": {kind: (model.row_names if kind == "row" else model.col_names)[index]}}
    if result.certificate is None:
        return None
    key, names = ("rows", model.row_names) if result.status == "infeasible" else ("columns", model.col_names)
    rays = {key: result.certificate.tolist()}
    if result.certificate_exact is not None:
        rays[f"{key}_exact"] = _fractions(result.certificate_exact)
    return {
        key: {name: entry for name, entry in zip(names, ray, strict=True) if entry not in (0, "0")}
        for key, ray in rays.items()
    }


def _fields(result: ResultData, kind: str) -> Fields:
    if kind == "column":
        return _present(
            value=result.x,
            reduced_cost=result.reduced_costs,
            basis=result.col_basis,
            cost_range=result.cost_ranges,
            value_exact=result.x_exact,
            reduced_cost_exact=result.reduced_costs_exact,
        )
    return _present(
        activity=result.activities,
        dual=result.duals,
        basis=result.row_basis,
        rhs_range=result.rhs_ranges,
        activity_exact=result.activities_exact,
        dual_exact=result.duals_exact,
    )


def _present(**fields: Any) -> Fields:
    # Adding zero gives the printer the contiguous floats that it needs.
    return {
        key: values if key == "basis" else _fractions(values) if key.endswith("_exact") else values + 0.0
        for key, values in fields.items()
        if values is not None
    }


def flat_fields(model: ModelData, result: ResultData, kind: str) -> Fields:
    """The fields of the columns or the rows for a table: a range is two fields, and the certificate one."""
    fields: Fields = {}
    for key, values in _fields(result, kind).items():
        if isinstance(values, (list, tuple)) or values.ndim == 1:
            fields[key] = values
        else:
            fields |= _present(range_low=values[:, 0], range_high=values[:, 1])
    if result.crossed is not None:
        if result.crossed[0] == kind:
            fields["certificate"] = marks = [""] * (model.columns if kind == "column" else model.rows)
            marks[result.crossed[1]] = "crossed"
    elif (kind == "row") == (result.status == "infeasible"):
        fields |= _present(certificate=result.certificate, certificate_exact=result.certificate_exact)
    return fields


def _table(
    model: ModelData, result: ResultData, kind: Kind, nonzeros: bool, special: bytes = b"", **more: Texts
) -> tuple[Texts | bytes, Fields]:
    """The names and the flat fields. A row's dual and an entry of the certificate are no zero values."""
    fields = flat_fields(model, result, kind) | more
    if not nonzeros:
        return names_of(model, kind, special), fields
    import numpy as np

    from iipm_cli.formats.printing.fitting import taken

    telling = [
        np.asarray(fields[key]) for key in ("value", "activity", "dual", "certificate") if key in fields
    ]
    kept = np.flatnonzero(
        np.any([each != "" if each.dtype.kind == "U" else abs(each) > 0 for each in telling], axis=0)
    )
    return taken(model.col_names if kind == "column" else model.row_names, kept), {
        key: taken(values, kept) if isinstance(values, (list, tuple)) else values[kept]
        for key, values in fields.items()
    }


def _fractions(values: Iterable[Fraction]) -> list[str]:
    from iipm_cli.exact.text import fraction_texts  # It loads gmpy2.

    return fraction_texts(values)


def _sense(result: ResultData) -> str:
    return "maximize" if result.maximize else "minimize"


def _finite(value: float) -> float | None:
    return float(value) + 0.0 if math.isfinite(value) else None

"""A result as others read it: the `--json` summary, and solution files in JSON, CSV and text.

Everything is in the model's own names, units and sense, and every number reads back as the same double.
"""

from __future__ import annotations

import json
import math
import os
from typing import IO, TYPE_CHECKING, Any

from iipm_cli.text import inert, safe

if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator
    from fractions import Fraction

    from iipm_cli.model import Model
    from iipm_cli.result import Result

FORMAT_VERSION = 1
"""Rises only when a reader of the old version would misread a file. Added fields leave it as it is."""
# One very long name should not widen every line.
_WIDEST_PADDING = 60


def summary(model: Model, result: Result, read_seconds: float) -> dict[str, Any]:
    """The `--json` object. Every value is a string, a finite number, None or a list of such."""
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
        **_how_proved(model, result),
    }


def _how_proved(model: Model, result: Result) -> dict[str, Any]:
    """The fields that the summary shares with the head of a JSON file."""
    row, exact = result.violated_row, result.objective_exact
    return {
        "violation": _finite(result.violation),
        "violated_row": None if row is None else model.row_names[row],
        "widened_rows": [model.row_names[i] for i in result.widened_rows],
        "widening": _finite(result.widening),
        "finished_by": result.finished_by,
        "pivots": int(result.pivots),
        "objectives": list(map(_finite, result.objectives)),
        "objective_exact": None if exact is None else _fractions([exact])[0],
    }


def _fractions(values: Iterable[Fraction]) -> list[str]:
    """Each as P or P/Q. Python itself refuses to write an integer of more than 4,300 digits."""
    from gmpy2 import mpz

    return [f"{mpz(value.numerator)}/{mpz(value.denominator)}".removesuffix("/1") for value in values]


def write_solution(model: Model, result: Result, path: str | os.PathLike[str]) -> None:
    """Write JSON or CSV if the extension says so and text otherwise, whole or not at all."""
    from iipm_cli.formats.atomic import replacing

    extension = os.path.splitext(path)[1].lower()
    write = {".json": write_json, ".csv": write_csv}.get(extension, write_text)
    with replacing(path) as file:
        write(model, result, file)


def write_json(model: Model, result: Result, file: IO[str]) -> None:
    """Strict JSON in ASCII, with a line for each row and column."""
    file.write("{\n")
    for key, value in _head(model, result).items():
        file.write(f' "{key}": {json.dumps(value)},\n')
    if (certificate := _certificate(model, result)) is not None:
        file.write(f' "certificate": {json.dumps(certificate, allow_nan=False)},\n')
    file.write(' "columns": {')
    file.writelines(_json_entries(model.col_names, _column_fields(result)))
    file.write('\n },\n "rows": {')
    file.writelines(_json_entries(model.row_names, _row_fields(result)))
    file.write("\n }\n}\n")


def _json_entries(names: tuple[str, ...], fields: dict[str, list[Any]]) -> Iterator[str]:
    template = "%s\n  %s: {" + ", ".join(f'"{key}": %s' for key in fields) + "}"
    quoted = map(json.encoder.encode_basestring_ascii, names)
    entries = zip(quoted, *(map(_json_value, values) for values in fields.values()), strict=True)
    return (template % ("," if index else "", *entry) for index, entry in enumerate(entries))


def _json_value(value: float | str | list[float]) -> str:
    if isinstance(value, float):
        return repr(value) if math.isfinite(value) else "null"
    return f'"{value}"' if isinstance(value, str) else f"[{', '.join(map(_json_value, value))}]"


def write_csv(model: Model, result: Result, file: IO[str]) -> None:
    """One table: the status, the objective, then each column and each row."""
    import csv

    columns, rows = (_flat_fields(model, result, kind) for kind in ("column", "row"))
    extras = list({**columns, **rows})
    extras = [key for key in extras if key not in ("value", "reduced_cost", "activity", "dual")]
    blanks = [""] * len(extras)
    table = csv.writer(file, lineterminator="\n")
    table.writerow(["kind", "name", "value", "dual", *extras])
    table.writerow(["status", result.status, "", "", *blanks])
    table.writerow(["objective", inert(safe(model.objective_name)), _finite(result.objective), "", *blanks])
    for kind, names, fields in (("column", model.col_names, columns), ("row", model.row_names, rows)):
        value, dual, *_ = fields.values()
        others = [fields.get(key) or [""] * len(names) for key in extras]
        table.writerows(
            zip([kind] * len(names), map(inert, map(safe, names)), value, dual, *others, strict=True)
        )


def write_text(model: Model, result: Result, file: IO[str]) -> None:
    """Aligned tables, for people."""
    file.write(
        f"status     {result.status}\nobjective  {result.objective + 0.0!r}\nsense      {_sense(result)}\n"
    )
    for kind, names in (("column", model.col_names), ("row", model.row_names)):
        fields = {kind: map(safe, names), **_flat_fields(model, result, kind)}
        cells = [[key, *map(str, values)] for key, values in fields.items()]
        template = "  ".join(f"%-{min(max(map(len, column)), _WIDEST_PADDING)}s" for column in cells)
        file.write("\n")
        file.writelines((template % line).rstrip() + "\n" for line in zip(*cells, strict=True))


def _head(model: Model, result: Result) -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "status": result.status,
        "objective": _finite(result.objective),
        "sense": _sense(result),
        "relaxed": bool(model.integer.any()),
        "message": result.message,
        **_how_proved(model, result),
    }


def _certificate(model: Model, result: Result) -> dict[str, Any] | None:
    if result.crossed is not None:
        kind, index = result.crossed
        return {"rows": {}, "crossed": {kind: (model.row_names if kind == "row" else model.col_names)[index]}}
    if result.certificate is None:
        return None
    key, names = ("rows", model.row_names) if result.status == "infeasible" else ("columns", model.col_names)
    rays = _present(**{key: result.certificate, f"{key}_exact": result.certificate_exact})
    return {
        key: {name: entry for name, entry in zip(names, ray, strict=True) if entry not in (0, "0")}
        for key, ray in rays.items()
    }


def _column_fields(result: Result) -> dict[str, list[Any]]:
    return _present(
        value=result.x,
        reduced_cost=result.reduced_costs,
        basis=result.col_basis,
        cost_range=result.cost_ranges,
        value_exact=result.x_exact,
        reduced_cost_exact=result.reduced_costs_exact,
    )


def _row_fields(result: Result) -> dict[str, list[Any]]:
    return _present(
        activity=result.activities,
        dual=result.duals,
        basis=result.row_basis,
        rhs_range=result.rhs_ranges,
        activity_exact=result.activities_exact,
        dual_exact=result.duals_exact,
    )


def _present(**fields: Any) -> dict[str, list[Any]]:
    # Adding zero turns −0.0 into 0.0.
    return {
        key: list(values)
        if key == "basis"
        else _fractions(values)
        if key.endswith("_exact")
        else (values + 0.0).tolist()
        for key, values in fields.items()
        if values is not None
    }


def _flat_fields(model: Model, result: Result, kind: str) -> dict[str, list[Any]]:
    """The fields of the columns or the rows for a table: a range is two fields, and the certificate one."""
    fields = _column_fields(result) if kind == "column" else _row_fields(result)
    ranges = fields.pop("cost_range" if kind == "column" else "rhs_range", None)
    if ranges is not None:
        fields["range_low"], fields["range_high"] = [low for low, _ in ranges], [high for _, high in ranges]
    if result.crossed is not None:
        if result.crossed[0] == kind:
            fields["certificate"] = [""] * (model.columns if kind == "column" else model.rows)
            fields["certificate"][result.crossed[1]] = "crossed"
    elif result.certificate is not None and (kind == "row") == (result.status == "infeasible"):
        fields |= _present(certificate=result.certificate)
    return fields


def _sense(result: Result) -> str:
    return "maximize" if result.maximize else "minimize"


def _finite(value: float) -> float | None:
    return float(value) + 0.0 if math.isfinite(value) else None

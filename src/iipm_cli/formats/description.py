"""A model's size, kinds of bounds and scaling: the `iipm info --json` object."""

from typing import Any

import numpy as np

from iipm_cli.data.model import ModelData
from iipm_cli.data.text import counted
from iipm_cli.formats.scanning.messages import quoted
from iipm_cli.formats.smps.shape import SIZES, Shape, stored, tree_fields
from iipm_cli.problem import Floats

# A column with k entries puts a full k×k block into A·D·Aᵀ. It counts as dense when that block
# is large both in itself and beside those of the other columns.
DENSE_ENTRIES = 50
DENSE_MULTIPLE = 10
# Past this spread or size, a relative tolerance of 1e-8 can hide whole terms of a sum.
WIDE_RATIO = 1e9
LARGE_VALUE = 1e9
TINY_COEFFICIENT = 1e-9
RANGE_NOUNS = {"matrix": "coefficients", "costs": "costs", "rhs": "row bounds", "bounds": "column bounds"}


def describe(model: ModelData) -> dict[str, Any]:
    _, _, indptr, indices, data = model._matrix
    column_sizes, row_sizes = np.diff(indptr), np.bincount(indices, minlength=model.rows)
    ranges = ranges_of(model)
    row_kinds = ("equal", "at_least", "at_most", "ranged", "free")
    column_kinds = ("fixed", "lower", "upper", "boxed", "free")
    dense = np.flatnonzero(
        column_sizes >= max(DENSE_ENTRIES, DENSE_MULTIPLE * len(data) / max(1, model.columns))
    )
    dense = dense[np.argsort(-column_sizes[dense], kind="stable")]
    return {
        "name": model.name,
        "sense": "maximize" if model.maximize else "minimize",
        "objective_constant": model.offset,
        "rows": model.rows,
        "columns": model.columns,
        "nonzeros": model.nonzeros,
        "integer_columns": int(model.integer.sum()),
        "empty_rows": int((row_sizes == 0).sum()),
        "empty_columns": int((column_sizes == 0).sum()),
        "row_types": dict(zip(row_kinds, _kinds(model.row_lower, model.row_upper), strict=True)),
        "bound_types": dict(zip(column_kinds, _kinds(model.col_lower, model.col_upper), strict=True)),
        "ranges": ranges,
        "dense_columns": {model.col_names[j]: int(column_sizes[j]) for j in dense.tolist()},
        "warnings": [*_bound_warnings(model), *scaling_warnings(ranges)],
    }


def describe_tree(core: ModelData, shape: Shape | None) -> dict[str, Any]:
    """What a stochastic program adds to the description of its core. The sizes become the equivalent's."""
    if shape is None:
        return {}
    return {
        **{size: stored(shape.total(size)) for size in SIZES},
        **tree_fields(shape),
        "random_values": shape.random_values,
        "periods": [stage._replace(nodes=stored(stage.nodes))._asdict() for stage in shape.stages],
        "core": {size: getattr(core, size) for size in SIZES},
    }


def ranges_of(model: ModelData) -> dict[str, list[float] | None]:
    return {
        "matrix": _range(model._matrix.data),
        "costs": _range(model.c),
        "rhs": _range(np.append(model.row_lower, model.row_upper)),
        "bounds": _range(np.append(model.col_lower, model.col_upper)),
    }


def _range(values: Floats) -> list[float] | None:
    """The least and the greatest size among the finite nonzero values."""
    sizes = abs(values[np.isfinite(values) & (values != 0)])
    return [float(sizes.min()), float(sizes.max())] if len(sizes) else None


def _kinds(lower: Floats, upper: Floats) -> list[int]:
    """How many have equal bounds, only a lower, only an upper, two different ones, and none."""
    below, above = lower > -np.inf, upper < np.inf
    kinds = np.select([lower == upper, below & ~above, ~below & above, below & above], range(4), 4)
    return [int(count) for count in np.bincount(kinds, minlength=5)]


def _bound_warnings(model: ModelData) -> list[str]:
    warnings = []
    for noun, names, lower, upper in (
        ("row", model.row_names, model.row_lower, model.row_upper),
        ("column", model.col_names, model.col_lower, model.col_upper),
    ):
        crossed = np.flatnonzero((lower > upper) | (lower == np.inf) | (upper == -np.inf))
        if len(crossed):
            which = f"{counted(len(crossed), noun)}, such as {quoted(names[crossed[0]])}"
            warnings.append(f"no value meets the bounds of {which}; the model is infeasible")
    if integers := int(model.integer.sum()):
        warnings.append(f"the model has {counted(integers, 'integer column')}; solving it needs --relax")
    return warnings


def scaling_warnings(ranges: dict[str, list[float] | None]) -> list[str]:
    warnings = []
    for key, sizes in ranges.items():
        if sizes is None:
            continue
        noun, (least, greatest) = RANGE_NOUNS[key], sizes
        if greatest > WIDE_RATIO * least:
            warnings.append(
                f"{noun} run from {least:.3g} to {greatest:.3g}; choose units that bring them closer"
            )
        elif greatest > LARGE_VALUE:
            warnings.append(f"{noun} reach {greatest:.3g}; choose larger units")
        elif key == "matrix" and least < TINY_COEFFICIENT:
            warnings.append(
                f"{noun} are as small as {least:.3g}; choose smaller units, or drop rounding noise"
            )
    return warnings

"""Turn a caller's arrays into the checked copies that a `Model` holds and the kernels rely on."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np

from iipm_cli.data._checks import largest, make_infinite, nonzeros
from iipm_cli.data._matrices import with_entries
from iipm_cli.errors import ModelError
from iipm_cli.problem import Floats, Ints, Matrix

LARGEST_INDEX = 2**31 - 1
_DOUBLE = np.dtype(np.float64)
NO_ENTRIES = np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0)
_NO_MATRIX = Matrix(0, 0, np.zeros(1, np.int32), *NO_ENTRIES[1:])


class Entries(NamedTuple):
    """Of a matrix, in any order. Those at one place add up."""

    shape: tuple[int, int]
    rows: Ints
    columns: Ints
    values: Floats


def fields(A: Matrix, **given: Any) -> dict[str, Any]:
    """Any of a model's arguments but its matrix, checked against that, and read-only. Names may be None."""
    checked: dict[str, Any] = {}
    for name, value in given.items():
        size = A.rows if name.startswith("row_") else A.columns
        match name:
            case "row_lower" | "row_upper" | "col_lower" | "col_upper":
                value = bounds(value, size, name)
            case "c":
                if len(value := costs(value)) != size:
                    raise ModelError(f"c has {len(value)} entries; give one for each of A's {size} columns")
            case "offset":
                value = constant(value)
            case "maximize":
                value = bool(value)
            case "integer":
                value = vector(value, size, name, True) != 0
            case "name" | "objective_name":
                value = str(value)
            case "row_names" | "col_names":
                if value is None:
                    continue
                value = names(value, size, name)
            case _:
                raise TypeError(f"a Model has no argument {name!r}")
        if isinstance(value, np.ndarray):
            value.setflags(write=False)
        checked[name] = value
    return checked


def rounded(**given: Any) -> dict[str, str]:
    """For each of these valid arguments, its first number that is not what its double means, as text."""
    found = {}
    for name, values in given.items():
        if not (values is None or is_double(values)) and (text := next(_inexact(values), None)):
            found[name] = text
    return found


def is_double(values: Any) -> bool:
    """Whether these are plainly doubles already."""
    if type(values) is list:
        return len(values) < 10 and all(type(each) is float for each in values)
    return isinstance(values, float) or getattr(values, "dtype", None) is _DOUBLE


def _inexact(values: Any) -> Iterator[str]:
    """A double means its shortest decimal, so Fraction(1, 10) is kept, and Fraction(1, 3) is not."""
    array = np.asarray(values.tocoo().data if hasattr(values, "tocoo") else values)
    if array.dtype.kind in "biu" or (array.dtype.kind == "f" and array.itemsize <= 8):
        if not largest(doubles := np.ascontiguousarray(array, np.float64)) >= 2**53:
            return
        large = abs(doubles.reshape(array.shape)) >= 2**53
        # In a list that also holds floats, NumPy has rounded the integers already.
        array = (np.array(values, dtype=object) if isinstance(values, list | tuple) else array)[large]
        if array.dtype.kind == "f":
            return
    from fractions import Fraction

    for number in array.ravel().tolist():
        if isinstance(number, float) or not math.isfinite(double := float(number)):
            continue
        try:
            if Fraction(str(number)) != Fraction(repr(double)):
                yield f"{number!s:.40} became {double!r}"
        except ValueError:
            continue  # A truth value, or a type whose text is not its value.


def _numbers(values: Any, what: str, infinite: bool = False) -> Floats:
    try:
        if type(values) is np.ndarray and values.dtype is _DOUBLE:
            array = values.copy()
        elif is_double(values) or isinstance(values, int) or not np.iscomplexobj(values):
            array = np.array(values, _DOUBLE, order="C")
        else:
            raise TypeError("it is complex")
    except (TypeError, ValueError, OverflowError) as error:
        raise ModelError(f"{what} is not an array of real numbers: {error}") from None
    if not (most := largest(array)) < math.inf:
        if math.isnan(most):
            raise ModelError(f"{what} contains NaN or None; give a number for every entry")
        if not infinite:
            raise ModelError(f"{what} contains an infinite value; only bounds may be infinite")
    return array


def costs(values: Any, what: str = "c") -> Floats:
    array = _numbers(values, what)
    if array.ndim != 1:
        raise ModelError(f"{what} has shape {array.shape}; give one cost per column")
    return array


def constant(value: Any) -> float:
    if isinstance(value, float) and math.isfinite(value):
        return float(value)
    return float(vector(value, 1, "offset")[0])


def vector(values: Any, size: int, what: str, infinite: bool = False) -> Floats:
    array = _numbers(values, what, infinite)
    if not array.ndim:
        return array.repeat(size)
    if array.shape != (size,):
        raise ModelError(f"{what} has shape {array.shape}; give one number or {size} of them")
    return array


def bounds(values: Any, size: int, what: str) -> Floats:
    make_infinite(array := vector(values, size, what, True))
    return array


def names(values: Sequence[str], size: int, what: str) -> tuple[str, ...]:
    given = tuple(values)
    if len(given) != size or not all(isinstance(name, str) and name for name in given):
        raise ModelError(f"{what} must be {size} non-empty strings")
    if len(set(given)) != size:
        raise ModelError(f"{what} has {Counter(given).most_common(1)[0][0]!r} twice; make the names unique")
    return tuple(map(str, given))


def matrix(values: Any, columns: int) -> Matrix:
    if values is None:
        return _summed(Entries((0, columns), *NO_ENTRIES))
    given = values if hasattr(values, "tocoo") else _numbers(values, "A")
    if given.shape == (0,):
        given = given.reshape(0, columns)
    if given.ndim != 2 or given.shape[1] != columns:
        raise ModelError(f"A has shape {given.shape}; it needs two dimensions and {columns} columns, like c")
    return _summed(_entries(given))


def block(A: Any, kind: Literal["row", "column"]) -> Entries:
    """Rows or columns that are to be added. A flat list is one of them."""
    try:
        shape = A.shape if hasattr(A, "shape") else np.shape(A)
    except ValueError:
        raise ModelError("A has rows of different lengths; give each as many entries") from None
    if len(shape) not in (1, 2):
        raise ModelError(f"A has shape {shape}; give a matrix, or the entries of one {kind}")
    given = A if hasattr(A, "tocoo") else _numbers(A, "A")
    if len(shape) == 1:
        given = given.reshape((1, *shape) if kind == "row" else (*shape, 1))
    entries = _entries(given)
    if largest(entries.values) * len(entries.values) == math.inf:
        _summed(entries)  # Refuses a sum that overflows.
    return entries


def _entries(A: Any) -> Entries:
    """Of a checked array, or of a SciPy sparse matrix, whose indices are not trusted."""
    shape = int(A.shape[0]), int(A.shape[1])
    if max(shape) >= LARGEST_INDEX or getattr(A, "nnz", 0) >= LARGEST_INDEX:
        raise ModelError(f"A is too large; rows, columns and nonzeros must each stay below {LARGEST_INDEX}")
    if isinstance(A, np.ndarray):
        return Entries(shape, *nonzeros(A))
    try:
        if A.format in ("csr", "csc"):
            starts, lines = A.indptr, np.arange(shape[A.format == "csc"], dtype=np.int32)
            own, other = lines.repeat(starts[1:] - starts[:-1]), A.indices[: starts[-1]]
            (rows, columns), values = (
                (own, other) if A.format == "csr" else (other, own),
                A.data[: starts[-1]],
            )
        else:
            if hasattr(A, "check_format"):
                (A := A.copy()).check_format(full_check=True)
            A = A.tocoo()
            rows, columns, values = A.row, A.col, A.data
        if not len(rows) == len(columns) == len(values):
            raise ValueError("its arrays differ in length")
        for indices, size in zip((rows, columns), shape, strict=True):
            if len(indices) and not 0 <= indices.min() <= indices.max() < size:
                raise ValueError("an index is out of range")
    except ValueError as error:
        raise ModelError(f"A is not a valid sparse matrix: {error}") from None
    return Entries(shape, rows.astype(np.int32), columns.astype(np.int32), _numbers(values, "A"))


def _summed(entries: Entries) -> Matrix:
    A = with_entries(_NO_MATRIX, *entries.shape, entries.rows, entries.columns, entries.values, True)
    if not largest(A.data) < math.inf:
        raise ModelError("A contains an infinite value; only bounds may be infinite")
    return A

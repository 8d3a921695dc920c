"""Turn a caller's arrays into the checked copies that a `Model` holds and the kernels rely on."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from iipm_cli.errors import ModelError
from iipm_cli.problem import INFINITE, Floats, Matrix

LARGEST_INDEX = np.iinfo(np.int32).max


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
                value = vector(value, size, name) != 0
            case "name" | "objective_name":
                value = str(value)
            case "row_names" | "col_names":
                if value is None:
                    continue
                value = names(value, size, name)
            case _:
                raise TypeError(f"a Model has no argument {name!r}")
        if isinstance(value, np.ndarray):
            value.flags.writeable = False
        checked[name] = value
    return checked


def rounded(**given: Any) -> dict[str, str]:
    """For each of these valid arguments, its first number that is not what its double means, as text."""
    firsts = {name: next(_inexact(values), None) for name, values in given.items()}
    return {name: text for name, text in firsts.items() if text is not None}


def _inexact(values: Any) -> Iterator[str]:
    """A double means its shortest decimal, so Fraction(1, 10) is kept, and Fraction(1, 3) is not."""
    if values is None or isinstance(values, float):
        return
    array = np.asarray(values.tocoo().data if hasattr(values, "tocoo") else values)
    if array.dtype.kind in "biu" or (array.dtype.kind == "f" and array.itemsize <= 8):
        if not (large := abs(array.astype(np.float64, copy=False)) >= 2**53).any():
            return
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


def _numbers(values: Any, what: str) -> Floats:
    try:
        if np.iscomplexobj(values):
            raise TypeError("it is complex")
        array = np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise ModelError(f"{what} is not an array of real numbers: {error}") from None
    if np.count_nonzero(np.isnan(array)):
        raise ModelError(f"{what} contains NaN or None; give a number for every entry")
    return array


def _finite(array: Floats, what: str) -> Floats:
    if np.count_nonzero(np.isinf(array)):
        raise ModelError(f"{what} contains an infinite value; only bounds may be infinite")
    return array


def costs(values: Any, what: str = "c") -> Floats:
    array = _finite(_numbers(values, what), what)
    if array.ndim != 1:
        raise ModelError(f"{what} has shape {array.shape}; give one cost per column")
    return array


def constant(value: Any) -> float:
    if isinstance(value, float) and math.isfinite(value):
        return float(value)
    return float(_finite(vector(value, 1, "offset"), "offset")[0])


def vector(values: Any, size: int, what: str) -> Floats:
    array = _numbers(values, what)
    if array.shape not in ((), (size,)):
        raise ModelError(f"{what} has shape {array.shape}; give one number or {size} of them")
    return array if array.ndim else np.full(size, array)


def bounds(values: Any, size: int, what: str) -> Floats:
    array = vector(values, size, what)
    return np.multiply(array, np.inf, out=array, where=abs(array) >= INFINITE)


def names(values: Sequence[str], size: int, what: str) -> tuple[str, ...]:
    given = tuple(values)
    if len(given) != size or not all(isinstance(name, str) and name for name in given):
        raise ModelError(f"{what} must be {size} non-empty strings")
    if len(set(given)) != size:
        raise ModelError(f"{what} has {Counter(given).most_common(1)[0][0]!r} twice; make the names unique")
    return tuple(map(str, given))


def matrix(values: Any, columns: int) -> Matrix:
    if values is None:
        return Matrix(0, columns, np.zeros(columns + 1, np.int32), np.zeros(0, np.int32), np.zeros(0))
    from scipy import sparse

    given: Any = values
    given = given.copy() if sparse.issparse(values) else _numbers(values, "A")
    if given.shape == (0,):
        given = given.reshape(0, columns)
    if given.ndim != 2 or given.shape[1] != columns:
        raise ModelError(f"A has shape {given.shape}; it needs two dimensions and {columns} columns, like c")
    try:
        if hasattr(given, "check_format"):
            given.check_format(full_check=True)
        entries: Any = sparse.coo_array(given)
        A = sparse.csc_array((_numbers(entries.data, "A"), entries.coords), shape=entries.shape)
    except ModelError:
        raise
    except ValueError as error:
        raise ModelError(f"A is not a valid sparse matrix: {error}") from None
    A.sum_duplicates()
    A.eliminate_zeros()
    if max(*A.shape, A.nnz) >= LARGEST_INDEX:
        raise ModelError(f"A is too large; rows, columns and nonzeros must each stay below {LARGEST_INDEX}")
    data = _finite(np.array(A.data), "A")
    return Matrix(A.shape[0], columns, A.indptr.astype(np.int32), A.indices.astype(np.int32), data)

"""The MPS basis format: how a basis differs from the one with all rows basic and all columns at lower bounds.

`XL column row` and `XU column row` make the column basic and put the row's activity at its lower or upper
limit. `UL column` puts a column at its upper bound.
"""

from collections.abc import Iterator, Sequence

from iipm_cli.formats.atomic import StrPath, replacing
from iipm_cli.model import Model
from iipm_cli.result import Result
from iipm_cli.text import safe


def write_basis(model: Model, result: Result, path: StrPath) -> None:
    """Write the result's basis, whole or not at all. Names of up to 8 characters keep to the fixed fields."""
    with replacing(path) as file:
        file.write(f"NAME          {safe(model.name)}".rstrip() + "\n")
        file.writelines(_records(model, result))
        file.write("ENDATA\n")


def _records(model: Model, result: Result) -> Iterator[str]:
    if result.row_basis is None or result.col_basis is None:
        raise ValueError("the result has no basis; solve with vertex=True")
    # There are as many nonbasic rows as basic columns, and which goes with which means nothing.
    rows = (
        pair for pair in zip(_joined(model.row_names), result.row_basis, strict=True) if pair[1] != "basic"
    )
    for column, status in zip(_joined(model.col_names), result.col_basis, strict=True):
        if status == "basic":
            row, side = next(rows)
            yield f" {'XU' if side == 'upper' else 'XL'} {column:8}  {row}\n"
        elif status == "upper":
            # The format ignores a second name here, but Clp skips a record that has none.
            yield f" UL {column:8}  _dummy_\n"


def _joined(names: Sequence[str]) -> Sequence[str]:
    """Fixed MPS allows blanks in a name. Clp drops them in a model, but splits a basis record at them.

    Where dropping them would make two names one, the names stay as they are.
    """
    joined = ["".join(name.split()) for name in names]
    return joined if len(set(joined)) == len(names) else names

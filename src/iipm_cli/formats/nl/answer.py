"""The .sol file, from which AMPL and those who speak its protocol read the answer."""

import struct
from typing import IO

import numpy as np

from iipm_cli.data.result import ResultData, Status
from iipm_cli.data.text import safe
from iipm_cli.formats.atomic import replacing
from iipm_cli.formats.nl.header import Header
from iipm_cli.formats.printing._printer import Printer
from iipm_cli.problem import Floats

LIMIT, LIMIT_WITHOUT_POINT, FAILURE = 400, 470, 500
# The most by which a point that is called feasible after a limit may pass a bound.
FEASIBLE = 1e-7
# JuMP reads reduced costs from suffixes, and in all its versions from those with Ipopt's names.
BOUND_DUALS = ("ipopt_zL_out", "ipopt_zU_out")
REAL_COLUMN_SUFFIX = 4
RESULT_CODES: dict[Status, int] = {
    "optimal": 0,
    "infeasible": 200,
    "unbounded": 300,
    "iteration_limit": LIMIT,
    "time_limit": LIMIT,
    "interrupted": LIMIT,
    "stalled": FAILURE,
}


def write_answer(
    path: str, header: Header, message: list[str], result: ResultData | None, objective: int
) -> None:
    """In the form of the .nl file. Without a result it reports a failure. `objective` counts from 0."""
    x = duals = np.empty(0)
    if result and result.status != "infeasible" and np.isfinite(result.x).all():
        x = result.x + 0.0
        if result.status != "unbounded" and np.isfinite(result.duals).all():
            duals = result.duals + 0.0
    # A tolerance after the counts is announced by two more options than there are.
    options = [len(header.options) + 2 * (header.tolerance is not None), *header.options]
    counts = [*options, header.rows, len(duals), header.columns, len(x)]
    ending = objective, _code(result) if result else FAILURE
    write = _write_binary if header.is_binary else _write_text
    with replacing(path, "wb") as file:
        # An empty line would end the message.
        write(file, header, [safe(line) for line in message if line], counts, duals, x, ending)
        # Only AMPL reads the binary form, and it works reduced costs out itself.
        if result and result.status == "optimal" and header.wants_suffixes and not header.is_binary:
            _write_bound_duals(file, result)


def _code(result: ResultData) -> int:
    is_feasible = np.isfinite(result.x).all() and result.violation <= FEASIBLE
    return LIMIT_WITHOUT_POINT if (code := RESULT_CODES[result.status]) == LIMIT and not is_feasible else code


def _write_bound_duals(file: IO[bytes], result: ResultData) -> None:
    """Each reduced cost that is not zero, under the bound that it presses on."""
    out, costs = Printer(file.write, "python"), result.reduced_costs
    pressure = -costs if result.maximize else costs
    for name, pressed in zip(BOUND_DUALS, (pressure > 0, pressure < 0), strict=True):
        if len(columns := np.flatnonzero(pressed)):
            out.lines(f"suffix {REAL_COLUMN_SUFFIX} {len(columns)} {len(name) + 1} 0 0", name)
            out.table((list(map(str, columns.tolist())), " ", costs[columns]), len(columns))
    out.flush()


def _write_text(
    file: IO[bytes],
    header: Header,
    message: list[str],
    counts: list[int],
    duals: Floats,
    x: Floats,
    ending: tuple[int, int],
) -> None:
    out = Printer(file.write, "python")
    out.lines(*message, "")
    if header.options:
        out.lines(
            "Options", *map(str, counts), *([] if header.tolerance is None else [repr(header.tolerance)])
        )
    for values in duals, x:
        out.table((values,), len(values))
    out.lines("objno {} {}".format(*ending))
    out.flush()


def _write_binary(
    file: IO[bytes],
    header: Header,
    message: list[str],
    counts: list[int],
    duals: Floats,
    x: Floats,
    ending: tuple[int, int],
) -> None:
    """Records as Fortran writes them, each between two copies of its length."""
    order = header.byte_order
    records = [b"binary", *map(str.encode, message), b""]
    if header.options:
        tolerance = b"" if header.tolerance is None else struct.pack(f"{order}d", header.tolerance)
        records.append(b"Options" + struct.pack(f"{order}{len(counts)}i", *counts) + tolerance)
    records += [values.astype(f"{order}f8").tobytes() for values in (duals, x)]
    for record in (*records, struct.pack(f"{order}2i", *ending)):
        length = struct.pack(f"{order}i", len(record))
        file.writelines((length, record, length))

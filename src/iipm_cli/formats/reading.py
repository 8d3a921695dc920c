"""Read a model from its files. docs/formats.md gives the dialects."""

import os
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from math import inf
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np

from iipm_cli.data.text import safe
from iipm_cli.errors import ModelError, ModelWarning, OptionError
from iipm_cli.formats.dialects import format_of, with_advice
from iipm_cli.formats.encoding import with_plain_blanks
from iipm_cli.formats.files import Files, Text, gather
from iipm_cli.formats.lp import _lp
from iipm_cli.formats.mps import _mps
from iipm_cli.formats.nl.header import is_nl
from iipm_cli.formats.scanning.caps import Caps, from_environment
from iipm_cli.formats.scanning.messages import ParseError, Warnings, quoted
from iipm_cli.formats.smps.shape import Sample, Shape, checked_sample
from iipm_cli.formats.source import Source
from iipm_cli.model import Model
from iipm_cli.problem import Floats

MOST_ROWS_LISTED = 5

Warn: TypeAlias = Callable[[str], None]
Texts: TypeAlias = dict[str, Text]
Read: TypeAlias = tuple[Model, tuple[str, ...]]
"""A model and the names of its N rows."""
Reader: TypeAlias = Callable[[Texts, bytes | None, Warn], Read]
"""It also gets the N row to take as the objective, if not the file's own."""
T = TypeVar("T")


class Objective(NamedTuple):
    """The value of a row without bounds, cᵀx + offset."""

    name: str
    c: Floats
    offset: float


def read(
    path: str | os.PathLike[str],
    format: str | None = None,
    *,
    sample: int | None = None,
    seed: int | None = None,
) -> Model:
    """The model in an MPS, CPLEX LP, SMPS or AMPL .nl file, plain or compressed; "-" is standard input.

    The extension tells SMPS and the content the others, unless `format` is "mps", "lp", "smps" or "nl".
    A stochastic program comes as its deterministic equivalent, of `sample` drawn scenarios if that is given.
    What is ambiguous gives a ModelWarning, what is malformed or not linear a ModelError, and a file that
    cannot be opened an OSError.
    """
    messages: list[str] = []
    path = os.fsdecode(path) if isinstance(path, bytes) else path
    model = load(path, format=format, warn=messages.append, sample=checked_sample(sample, seed))
    for message in messages:
        warnings.warn(message, ModelWarning, stacklevel=2)
    return model


def load(
    source: Source | Files,
    *,
    format: str | None = None,
    warn: Callable[[str], None],
    name: str | None = None,
    sample: Sample | None = None,
) -> Model:
    """Like `read`, for a path or a file's bytes. Warnings go to `warn`, and messages call the file `name`."""
    return load_ranked(source, (), format=format, warn=warn, name=name, sample=sample)[0]


def load_ranked(
    source: Source | Files,
    then: Sequence[str],
    *,
    format: str | None = None,
    warn: Callable[[str], None],
    name: str | None = None,
    sample: Sample | None = None,
) -> tuple[Model, list[Objective]]:
    """Like `load`, and also the free rows named in `then`: N rows of MPS, or rows that have no bound."""
    files, caps = source if isinstance(source, Files) else gather(source, format, name), from_environment()
    if files.format == "smps":
        read = partial(_stochastic, caps=caps, sample=sample)
        return _in_either_reading(
            _texts(files, caps), lambda texts, warn: _ranked(read, texts, then, warn), warn
        )
    if sample:
        name = safe(files.parts["model"].name)
        raise OptionError(
            f"{name} is not read as a stochastic program, so there is nothing to sample; give its .smps file"
        )
    text = model_text(files, caps)
    if files.format == "nl" or (files.format is None and is_nl(text.data)):
        return _ranked(partial(_ampl, files=files, caps=caps), {"model": text}, then, warn)
    for message in files.warnings:
        warn(message)
    read = partial(_plain, format=files.format, caps=caps)
    return _in_either_reading({"model": text}, lambda texts, warn: _ranked(read, texts, then, warn), warn)


def load_unexpanded(
    source: Source, *, format: str | None, warn: Warn, sample: Sample | None
) -> tuple[Model, Shape | None]:
    """Like `load`, but a stochastic program comes as its core and its shape."""
    if (files := gather(source, format)).format != "smps":
        return load(files, warn=warn, sample=sample), None
    from iipm_cli.formats.smps.program import read_program

    def attempt(texts: Texts, warn: Warn) -> tuple[Model, Shape]:
        program = read_program(texts, caps, warn)
        return program.core.model, program.shape(sample)

    caps = from_environment()
    return _in_either_reading(_texts(files, caps), attempt, warn)


def model_text(files: Files, caps: Caps) -> Text:
    """Of a model in one file. A binary .nl file stays as it is."""
    raw = files.parts["model"].raw(caps)
    is_binary = files.format in (None, "nl") and raw.data.startswith(b"b") and is_nl(raw.data)
    return raw if is_binary else raw.recoded(caps)


def _texts(files: Files, caps: Caps) -> Texts:
    return {role: part.text(caps) for role, part in files.parts.items()}


def _in_either_reading(
    texts: Texts, attempt: Callable[[Texts, Warn], tuple[Model, T]], warn: Warn
) -> tuple[Model, T]:
    """A no-break or wide blank is a blank, unless the file only makes sense with those in words as letters.

    A name cut in two is nearly always an error, while two words run together can pass for a new name.
    """

    def with_blanks(kept: bool) -> Texts:
        return {
            role: each._replace(data=with_plain_blanks(each.data, but_in_words=kept))
            for role, each in texts.items()
        }

    within = plain if (plain := with_blanks(False)) == texts else with_blanks(True)
    outcomes, faults = [], []
    for reading in (plain, within) if within != plain else (plain,):
        messages: list[str] = []
        try:
            outcomes.append((outcome := attempt(reading, messages.append), messages))
        except ModelError as fault:
            faults.append(fault)
            continue
        # Fixed MPS allows blanks in names, and so reads either way.
        if within == plain or " " not in "".join((*outcome[0].row_names, *outcome[0].col_names)):
            break
    if not outcomes:
        # If some stand between words, all are probably blanks.
        raise faults[-1 if within == texts else 0]
    outcome, messages = outcomes[-1]
    for name, _, code_page in texts.values():
        if code_page:
            warn(
                f"{name}: it is not Unicode, and is read as {code_page}; save it as UTF-8 if names look wrong"
            )
    for message in dict.fromkeys(messages):
        warn(message)
    return outcome


def _ranked(read: Reader, texts: Texts, then: Sequence[str], warn: Warn) -> tuple[Model, list[Objective]]:
    with (texts.get("model") or texts["core"]).located():
        model, n_rows = read(texts, None, warn)
        objectives = []
        for row in then:
            if row in n_rows:
                # The model leaves N rows out. Reading again gives one the checks that an objective gets.
                other, _ = read(texts, row.encode(), warn)
                objectives.append(Objective(row, other.c, other.offset))
            else:
                objectives.append(_free_row(model, row, n_rows))
    return model, objectives


def _stochastic(
    texts: Texts, objective: bytes | None, warn: Warn, *, caps: Caps, sample: Sample | None
) -> Read:
    from iipm_cli.formats.smps.program import read_program

    program = read_program(texts, caps, warn, objective)
    return program.equivalent(sample, caps), tuple(program.core.n_rows)


def _ampl(texts: Texts, objective: bytes | None, warn: Warn, *, files: Files, caps: Caps) -> Read:
    from iipm_cli.formats.nl.reader import read_nl

    return read_nl(texts["model"], files, caps, warn), ()


def _plain(texts: Texts, objective: bytes | None, warn: Warn, *, format: str | None, caps: Caps) -> Read:
    text = texts["model"]
    model, noted, n_rows = (
        _mps.scan(text.data, caps, objective) if objective else _scanned(text, format, caps)
    )
    for offset, message in noted.in_order():
        warn(f"{text.place(offset)}: {message}")
    return model, n_rows


def _scanned(text: Text, format: str | None, caps: Caps) -> tuple[Model, Warnings, tuple[str, ...]]:
    try:
        if (format := format or format_of(text.data)) == "mps":
            return _mps.scan(text.data, caps)
        return *_lp.scan(text.data, caps, bool(text.code_page)), ()
    except ParseError as fault:
        raise (fault if format == "mps" else with_advice(fault, text.data)) from None


def _free_row(model: Model, row: str, n_rows: tuple[str, ...]) -> Objective:
    unbounded = np.flatnonzero((model.row_lower == -inf) & (model.row_upper == inf))
    free = {model.row_names[i]: i for i in unbounded.tolist()}
    if row in free:
        _, columns, indptr, indices, data = model._matrix
        entries, c = np.flatnonzero(indices == free[row]), np.zeros(columns)
        c[np.searchsorted(indptr, entries, "right") - 1] = data[entries]
        return Objective(row, c, 0.0)
    problem = (
        f"row {quoted(row)} has a bound" if row in model.row_names else f"there is no free row {quoted(row)}"
    )
    others = [quoted(other) for other in (*n_rows, *free) if other != model.objective_name]
    if not others:
        raise ParseError(None, f"{problem}; add an N row in MPS, or one like `cost2: x + y >= -inf` in LP")
    more = ", ..." if len(others) > MOST_ROWS_LISTED else ""
    raise ParseError(None, f"{problem}; name one of {', '.join(others[:MOST_ROWS_LISTED])}{more}")

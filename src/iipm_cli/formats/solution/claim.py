"""Read a JSON solution file as a claim about a model, trusting nothing in it."""

from __future__ import annotations

import json
import math
from itertools import repeat
from typing import TYPE_CHECKING, Any, get_args

import numpy as np

from iipm_cli.data.claim import Claim
from iipm_cli.data.result import Status
from iipm_cli.errors import ModelError
from iipm_cli.formats.scanning.caps import from_environment
from iipm_cli.formats.scanning.messages import ParseError
from iipm_cli.formats.solution.writer import FORMAT_VERSION
from iipm_cli.formats.source import content as file_content

if TYPE_CHECKING:
    import os

    from iipm_cli.data.model import ModelData
    from iipm_cli.problem import Floats

REMEDY = "write one with `iipm solve MODEL --solution FILE.json`"
LONGEST_QUOTE = 40
_EXACT_KEYS = {
    "x": ("column", "value_exact"),
    "reduced_costs": ("column", "reduced_cost_exact"),
    "activities": ("row", "activity_exact"),
    "duals": ("row", "dual_exact"),
}


class MalformedSolution(ModelError):
    """The file is not a solution file that this version can read. The message starts with its name."""


class OtherModel(ValueError):
    """The file's rows or columns are not the model's."""


class _Fault(ValueError):
    """What is malformed, before the file's name is put to it."""


def read_content(path: str | os.PathLike[str], source: str) -> bytes:
    """The bytes of a solution file, plain or compressed, within the cap on the size of a file."""
    try:
        return file_content(path, from_environment())
    except ParseError as fault:
        raise MalformedSolution(f"{source}: {fault.message}") from None


def read_claim(content: bytes, source: str, model: ModelData) -> Claim:
    """The claim in the file's content. Fields that are not known are ignored."""
    try:
        document = json.loads(content, parse_int=float, parse_constant=_constant, object_pairs_hook=_unique)
        return _claim(_checked(document), model)
    except json.JSONDecodeError as error:
        raise MalformedSolution(f"{source}:{error.lineno}: not JSON ({error.msg}); {REMEDY}") from None
    except (UnicodeError, RecursionError):
        raise MalformedSolution(f"{source}: not a JSON solution file; {REMEDY}") from None
    except _Fault as fault:
        advice = "" if "; " in str(fault) else f"; {REMEDY}"
        raise MalformedSolution(f"{source}: {fault}{advice}") from None


def _constant(word: str) -> float:
    raise _Fault(f"{word} is not a JSON number; write null")


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Readers differ on which of two equal keys counts, so one could be checked and the other used."""
    fields = dict(pairs)
    if len(fields) < len(pairs):
        seen = set()
        for key, _ in pairs:
            if key in seen:
                raise _Fault(f"{_quote(key)} is given twice in one object; keep one")
            seen.add(key)
    return fields


def _checked(content: Any) -> dict[str, Any]:
    """The solution object, of a version and with a head that can be read."""
    document = _object(content, "the content")
    if "format_version" not in document and "solution" in document:
        # The output of `--json --solution -`.
        document = _object(document["solution"], '"solution"')
    version = document.get("format_version")
    if not (isinstance(version, float) and version.is_integer() and version >= 1):
        raise _Fault('not a solution file, as it has no "format_version" of 1 or more')
    if version > FORMAT_VERSION:
        raise _Fault(
            f"format_version is {version:g}, and this iipm reads up to {FORMAT_VERSION}; upgrade iipm"
        )
    if document.get("status") not in get_args(Status):
        raise _Fault(
            f'"status" is {_quote(document.get("status"))}; give one of {", ".join(get_args(Status))}'
        )
    if document.get("sense", "minimize") not in ("minimize", "maximize"):
        raise _Fault(f'"sense" is {_quote(document["sense"])}; give minimize or maximize')
    if not isinstance(document.get("relaxed", False), bool):
        raise _Fault(f'"relaxed" is {_quote(document["relaxed"])}; give true or false')
    return document


def _claim(document: dict[str, Any], model: ModelData) -> Claim:
    names = {"row": model.row_names, "column": model.col_names}
    certificate = _object(document.get("certificate") or {}, '"certificate"')
    status, objective, ranked = (
        document["status"],
        document.get("objective"),
        document.get("objectives") or [],
    )
    # If a later objective has no end, the model's own has an optimum.
    if later_unbounded := status == "unbounded" and isinstance(ranked, list) and len(ranked) > 1:
        status, objective = "optimal", ranked[0]
    return Claim(
        status,
        _number(objective, '"objective"'),
        document["sense"] == "maximize" if "sense" in document else model.maximize,
        document.get("relaxed", False),
        *_section(document.get("columns"), "column", names["column"], ("value", "reduced_cost")),
        *_section(document.get("rows"), "row", names["row"], ("activity", "dual")),
        _ray(certificate.get("rows"), "row", names["row"]),
        _ray(certificate.get("columns"), "column", names["column"]),
        _crossed(certificate.get("crossed"), names),
        bool(document.get("widened_rows")),
        _fractions(document, certificate, names),
        _share(document, "tolerance"),
        _share(document, "then_tolerance") if ranked else 0.0,
        later_unbounded=later_unbounded,
    )


def _share(document: dict[str, Any], key: str) -> float:
    if (value := document.get(key)) is None:
        return 0.0
    if not 0 <= _number(value, f'"{key}"') < math.inf:
        raise _Fault(f'"{key}" is {_quote(value)}; give a number of at least 0, or null')
    return float(value)


def _fractions(
    document: dict[str, Any], certificate: dict[str, Any], names: dict[str, tuple[str, ...]]
) -> dict[str, list[Any]]:
    """For a document whose sections have been checked."""
    fractions = {"objective": [_fraction(document.get("objective_exact"), '"objective_exact"')]}
    for field, (kind, key) in _EXACT_KEYS.items():
        entries = document.get(f"{kind}s")
        if entries and any(map(dict.__contains__, entries.values(), repeat(key))):
            fractions[field] = [
                _fraction(entries[name][key], f"the {key} of {kind} {name}") if key in entries[name] else None
                for name in names[kind]
            ]
    for kind in names:
        if (entries := certificate.get(f"{kind}s_exact")) is not None:
            _known(_object(entries, f'the certificate\'s "{kind}s_exact"'), kind, names[kind])
            fractions[f"{kind}_ray"] = [
                _fraction(entries.get(name, "0"), f"the exact certificate of {kind} {name}")
                for name in names[kind]
            ]
    return {field: given for field, given in fractions.items() if any(entry is not None for entry in given)}


def _fraction(value: Any, what: str) -> Any:
    if value is None:
        return None
    from iipm_cli.exact.text import read_fraction

    if not isinstance(value, str) or (fraction := read_fraction(value)) is None:
        raise _Fault(f'{what} is {_quote(value)}, not a fraction; give a string such as "-2/3"')
    return fraction


def _section(
    entries: Any, kind: str, names: tuple[str, ...], keys: tuple[str, str]
) -> tuple[Floats | None, Floats | None]:
    if entries is None:
        return None, None
    if tuple(_object(entries, f'"{kind}s"')) == names and set(map(type, entries.values())) == {dict}:
        fields = [list(map(dict.get, entries.values(), repeat(key))) for key in keys]
        if {*map(type, fields[0]), *map(type, fields[1])} == {float}:
            return np.array(fields[0]), np.array(fields[1])
    # The order differs, or something is missing or wrong and must be named.
    _known(entries, kind, names)
    first, second = np.empty(len(names)), np.empty(len(names))
    for index, name in enumerate(names):
        if name not in entries:
            raise OtherModel(f"the file lacks the model's {kind} {name}")
        entry = _object(entries[name], f"{kind} {name}")
        first[index] = _number(entry.get(keys[0]), f"the {keys[0]} of {kind} {name}")
        second[index] = _number(entry.get(keys[1]), f"the {keys[1]} of {kind} {name}")
    return first, second


def _ray(entries: Any, kind: str, names: tuple[str, ...]) -> Floats | None:
    if entries is None:
        return None
    _known(_object(entries, f'the certificate\'s "{kind}s"'), kind, names)
    return np.array([_number(entries.get(name, 0.0), f"the certificate of {kind} {name}") for name in names])


def _crossed(entry: Any, names: dict[str, tuple[str, ...]]) -> tuple[str, int] | None:
    if entry is None:
        return None
    match list(_object(entry, '"crossed"').items()):
        case [(kind, str(name))] if kind in names:
            _known({name: None}, kind, names[kind])
            return kind, names[kind].index(name)
    raise _Fault('"crossed" names no row or column; give {"row": NAME} or {"column": NAME}')


def _known(entries: dict[str, Any], kind: str, names: tuple[str, ...]) -> None:
    if unknown := entries.keys() - names:
        raise OtherModel(f"the model has no {kind} {min(unknown)}")


def _object(value: Any, what: str) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise _Fault(f"{what} is {_quote(value)}, not a JSON object")
    return value


def _number(value: Any, what: str) -> float:
    if value is None:
        return math.nan
    if not isinstance(value, float):
        raise _Fault(f"{what} is {_quote(value)}, not a number")
    return value


def _quote(value: Any) -> str:
    text = json.dumps(value, ensure_ascii=False)
    return text if len(text) <= LONGEST_QUOTE else text[:LONGEST_QUOTE] + "..."

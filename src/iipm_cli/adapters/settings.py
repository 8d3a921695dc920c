"""From the options that a modelling tool hands over, in iipm's names or another solver's, to `Options`.

Imports no NumPy, so that usage errors come at once.
"""

import ast
import math
import os
import shlex
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import fields
from fnmatch import fnmatchcase
from numbers import Real
from typing import Any, NamedTuple, get_args, get_type_hints

from iipm_cli.adapters import _foreign as foreign
from iipm_cli.errors import OptionError
from iipm_cli.options import METHODS, TOLERANCES, Options

OPTION_NAMES = frozenset(field.name for field in fields(Options)) - {"maximize", "ranging"}
"""The keywords of `solve` that an adapter passes on: the sense is the model's, and ranges have no place."""
_TYPES = {name: {hint, *get_args(hint)} for name, hint in get_type_hints(Options).items()}

_SWITCH_WORDS = {"true": True, "on": True, "yes": True, "false": False, "off": False, "no": False}
# A tolerance of 0 asks the other solver for all the digits that it can give.
_TIGHTEST_EPS = 1e-12
_AUTOMATIC = ("choose", "auto", -1)
# Whether the algorithm always ends at a vertex: by HiGHS's names, and by Gurobi's numbers.
_IS_SIMPLEX: dict[object, bool] = {
    **dict.fromkeys(("simplex", 0, 1, 5), True),
    **dict.fromkeys((*_AUTOMATIC, "ipm", "ipx", "hipo", "pdlp", "hipdlp", "qpasm", 2, 3, 4, 6, 7), False),
}


def _key(name: object) -> str:
    """Gurobi's names may be written in any case, and with underscores anywhere."""
    return str(name).lower().replace("_", "")


_GROUPS = (
    tuple(foreign.RENAMED),
    foreign.ALGORITHMS,
    foreign.CROSSOVERS,
    foreign.TOLERANCES,
    foreign.LOG_SWITCHES,
    foreign.CONSOLE_SWITCHES,
    foreign.LOG_FILES,
    foreign.MEANINGLESS,
)
_GROUP_OF = {_key(name): group for group in _GROUPS for name in group if "*" not in name}
_FAMILIES = [name.lower() for name in foreign.MEANINGLESS if "*" in name]
_RENAMED = {_key(name): ours for name, ours in foreign.RENAMED.items()}


class Settings(NamedTuple):
    options: Options
    console: bool | None = None
    """Whether to show the log; None leaves it to the tool."""
    log_file: str | os.PathLike[str] | None = None
    ignored: tuple[str, ...] = ()

    @property
    def warning(self) -> str:
        """Empty if every option was used."""
        return f"ignored, as they mean nothing to iipm: {', '.join(self.ignored)}" if self.ignored else ""


def is_known(name: str) -> bool:
    return name in OPTION_NAMES or _group_of(name) is not None


def _group_of(name: object) -> Sequence[str] | None:
    if _key(name) not in _GROUP_OF and any(fnmatchcase(str(name).lower(), each) for each in _FAMILIES):
        return foreign.MEANINGLESS
    return _GROUP_OF.get(_key(name))


def settings_from(given: Mapping[str, Any], defaults: Mapping[str, Any] | None = None) -> Settings:
    """iipm's own names override another solver's, and both override the defaults, which are keywords.

    A value may be text. A tolerance turns off a vertex that is only a default. Raises OptionError.
    """
    own: dict[str, Any] = {}
    others: dict[Sequence[str], dict[str, Any]] = defaultdict(dict)
    for name, value in given.items():
        if name in OPTION_NAMES and not (name == "method" and isinstance(_number(value), Real)):
            own[name] = _value(name, value)
        elif (group := _group_of(name)) is None:
            raise OptionError(_unknown(name))
        elif value is not None:
            others[group][name] = value
    chosen = dict(defaults or {})
    for name, value in others[tuple(foreign.RENAMED)].items():
        chosen[_RENAMED[_key(name)]] = _value(_RENAMED[_key(name)], value)
    chosen |= _ending(others[foreign.ALGORITHMS], others[foreign.CROSSOVERS], others[foreign.TOLERANCES])
    if own.get("vertex") or own.get("exact"):
        chosen.pop("tolerance", None)
    if (chosen | own).get("tolerance") is not None:
        chosen.pop("vertex", None)

    logged = [switch(*pair) for pair in others[foreign.LOG_SWITCHES].items()]
    shown = logged + [switch(*pair) for pair in others[foreign.CONSOLE_SWITCHES].items()]
    files = [_path(*pair) for pair in others[foreign.LOG_FILES].items() if pair[1] != ""]
    return Settings(
        Options(**(chosen | own)),
        all(shown) if shown else None,
        files[-1] if files and all(logged) else None,
        tuple(others[foreign.MEANINGLESS]),
    )


def options_in(text: str) -> dict[str, Any]:
    """The options in a text such as "method=theory eps=1e-6 vertex=true"."""
    try:
        words = shlex.split(text)
    except ValueError as error:
        raise OptionError(f"the options cannot be read ({error}); check their quotes") from None
    options: dict[str, Any] = {}
    for word in words:
        name, equals, value = word.partition("=")
        if not equals:
            # The word may be the rest of a password.
            which = f"the word after option {list(options)[-1]!r}" if options else f"option {word!r}"
            raise OptionError(f"{which} has no value; write each as name=value")
        options[name] = value
        with suppress(ValueError, SyntaxError):
            options[name] = ast.literal_eval(value.capitalize())
    return options


def _ending(
    algorithms: dict[str, Any], crossovers: dict[str, Any], tolerances: dict[str, Any]
) -> dict[str, Any]:
    """Where the other solver would end: at a vertex, or at an interior point within its tolerances.

    One tolerance stands for all of them, so the tightest decides.
    """
    wishes = [switch(*pair) for pair in crossovers.items()]
    simplex = [_is_simplex(*pair) for pair in algorithms.items()]
    tightest = min((_tolerance(*pair) for pair in tolerances.items()), default=Options.eps)
    ending: dict[str, Any] = {"eps": tightest} if tightest < Options.eps else {}
    if any(wishes) or any(simplex):
        ending["vertex"] = True
    elif False in wishes:
        ending["vertex"] = False
        if tightest > Options.eps:
            ending["tolerance"] = min(tightest, TOLERANCES[1])
    return ending


def _value(name: str, value: Any) -> Any:
    """For one of iipm's options. What cannot be converted is left for `Options` to refuse."""
    types = _TYPES[name]
    if bool in types:
        return switch(name, value) if isinstance(value, str) or name == "presolve" else value
    if types & {int, float}:
        value = _number(value)
    if int in types and isinstance(value, float) and (value.is_integer() or value == math.inf):
        value = None if value == math.inf else int(value)
    # To the other solvers, 0 threads means as many as there are cores, and so does -1 to Gurobi.
    return None if name == "threads" and isinstance(value, Real) and value in (0, -1) else value


def _number(value: Any) -> Any:
    if isinstance(value, str):
        for kind in (int, float):
            with suppress(ValueError):
                return kind(value)
    return value


def _word(value: Any) -> Any:
    return _number(value.strip().lower()) if isinstance(value, str) else value


def switch(name: str, value: Any) -> bool | None:
    """None where the choice is left to the solver."""
    word = _word(value)
    if word is None or word in _AUTOMATIC:
        return None
    if not isinstance(word, str):
        return bool(word)
    if word not in _SWITCH_WORDS:
        raise OptionError(f"{name} is {value!r}; give True or False")
    return _SWITCH_WORDS[word]


def _is_simplex(name: str, value: Any) -> bool:
    if not isinstance(value, str | Real) or _word(value) not in _IS_SIMPLEX:
        raise OptionError(
            f"{name} is {value!r}, which is no algorithm of HiGHS or Gurobi; "
            f"for iipm's own, set method to one of {', '.join(METHODS)}"
        )
    return _IS_SIMPLEX[_word(value)]


def _tolerance(name: str, value: Any) -> float:
    if not (isinstance(number := _number(value), Real) and float(number) >= 0):
        raise OptionError(f"{name} is {value!r}; give a number of at least 0")
    return float(number) or _TIGHTEST_EPS


def _path(name: str, value: Any) -> str | os.PathLike[str]:
    if not isinstance(value, str | os.PathLike):
        raise OptionError(f"{name} is {value!r}; give the name of a file")
    return value


def _unknown(name: object) -> str:
    from difflib import get_close_matches

    known = {_key(each): each for group in (*_GROUPS, OPTION_NAMES) for each in group if "*" not in each}
    guess = "".join(
        f"did you mean {known[key]}? Else " for key in get_close_matches(_key(name), known, 1, 0.8)
    )
    return f"option {name!r} is unknown; {guess}use one of {', '.join(sorted(OPTION_NAMES))}"

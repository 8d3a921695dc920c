"""The flags that several commands take."""

import dataclasses
import functools
from collections.abc import Callable
from typing import Any, TypeVar

import click

from iipm_cli.errors import OptionError
from iipm_cli.formats.smps.shape import Sample, checked_sample
from iipm_cli.options import DIRECTIONS, LINEAR_SOLVERS, METHODS, Options

Command = TypeVar("Command", bound=Callable[..., Any])


class Number(click.ParamType):  # type: ignore[type-arg,unused-ignore]
    """A decimal, a fraction such as 1/12, or one of some words."""

    name = "number"

    def __init__(self, *words: str) -> None:
        self.words = words

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if value in self.words:
            return value
        above, slash, below = str(value).partition("/")
        try:
            return float(above) / float(below) if slash else float(above)
        except (ValueError, ZeroDivisionError):
            others = "".join(f", or {word}" for word in self.words)
            self.fail(f"{value!r} is not a number; give a decimal or a fraction such as 1/12{others}")


# The checks of a path come later, with exit code 1. This type only makes the shell complete file names.
PATH = click.Path(readable=False, allow_dash=True)


def _keep(ctx: click.Context, param: click.Parameter, value: object) -> None:
    ctx.meta[f"iipm.{param.name}"] = value


_READING_FLAGS = (
    click.option(
        "--format",
        type=click.Choice(["mps", "lp", "smps", "nl"], case_sensitive=False),
        help="The model's format, if its name and content should not decide.",
    ),
    click.option(
        "--sample",
        type=click.IntRange(min=1),
        metavar="N",
        expose_value=False,
        callback=_keep,
        help="Draw N scenarios of a stochastic program.",
    ),
    click.option(
        "--seed",
        type=click.IntRange(min=0),
        metavar="K",
        expose_value=False,
        callback=_keep,
        help="Which sample to draw.  [default: 0]",
    ),
)


def format_flag(command: Command) -> Command:
    """Give a command the flags on how to read a model. It receives `format`; see also `given_sample`."""
    for flag in reversed(_READING_FLAGS):
        command = flag(command)
    return command


def given_format() -> str | None:
    """The --format of the running command."""
    return click.get_current_context().params.get("format")


def given_sample() -> Sample | None:
    """The --sample and --seed of the running command."""
    meta = click.get_current_context().meta
    try:
        return checked_sample(meta.get("iipm.sample"), meta.get("iipm.seed"))
    except OptionError:
        raise click.UsageError(
            "--seed has no use without --sample; give the number of scenarios too"
        ) from None


_VERTEX_FLAGS = ("vertex", "ranging", "exact", "basis", "then")
_SOLVE_FLAGS = (
    click.option("--method", type=click.Choice(METHODS), help="Step rule.  [default: arc]"),
    click.option(
        "--xi",
        type=Number("auto"),
        metavar="auto|VALUE",
        help="Size of the starting point. auto lets it grow if it is too small.  [default: auto]",
    ),
    click.option(
        "--eps",
        type=Number(),
        metavar="E",
        help="Tolerance: relative, but absolute for theory.  [default: 1e-8]",
    ),
    click.option(
        "--tolerance",
        type=Number(),
        metavar="T",
        help="End at the first point within T, from 1e-9 to 1e-2, and not at a proof to rounding.",
    ),
    click.option("--theta", type=Number(), metavar="T", help="Fixed step, for theory.  [default: 1/(22n)]"),
    click.option(
        "--tau", type=Number(), metavar="T", help="Largest delta(v), for adaptive and theory (there 1/12)."
    ),
    click.option(
        "--direction",
        type=click.Choice(DIRECTIONS),
        metavar="NAME",
        help=f"Search direction, for adaptive and theory: {', '.join(DIRECTIONS)}.  [default: paper]",
    ),
    click.option("--max-iter", type=int, metavar="N", help="Stop after N iterations."),
    click.option("--time-limit", type=float, metavar="S", help="Stop after S seconds of solving."),
    click.option("--threads", type=int, metavar="N", help="Use at most N threads."),
    click.option(
        "--device",
        metavar="cpu|gpu|gpu:N|auto",
        help="Where the iteration runs.  [default: IIPM_DEVICE, or else cpu]",
    ),
    click.option(
        "--linear-solver",
        type=click.Choice(LINEAR_SOLVERS),
        metavar="NAME",
        help=f"Who solves the Newton systems: {', '.join(LINEAR_SOLVERS)}.  [default: auto]",
    ),
    click.option("--out-of-core", type=PATH, metavar="DIR", help="Let MUMPS keep the factor on disk."),
    click.option(
        "--presolve/--no-presolve",
        default=None,
        help="Simplify the model first.  [default: on, but off for theory]",
    ),
    click.option(
        "--scale/--no-scale", default=None, help="Scale rows and columns.  [default: on, but off for theory]"
    ),
    click.option("--relax", is_flag=True, help="Treat integer columns as continuous."),
    click.option("--maximize", is_flag=True, help="Maximise, whatever the file says."),
    click.option("--minimize", is_flag=True, help="Minimise, whatever the file says."),
    click.option("--vertex", is_flag=True, help="Go on to an optimal vertex and its basis."),
    click.option("--ranging", is_flag=True, help="Find sensitivity ranges; implies --vertex."),
    click.option("--exact", is_flag=True, help="Prove the verdict in fractions; implies --vertex."),
)


def solve_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command a flag for each field of Options. It receives them, checked, as `options`."""

    @functools.wraps(command)
    def with_options(*, maximize: bool, minimize: bool, **arguments: Any) -> None:
        if maximize and minimize:
            raise click.UsageError("--maximize and --minimize contradict each other; give one")
        arguments["maximize"] = maximize if maximize or minimize else None
        given = {field.name: arguments.pop(field.name) for field in dataclasses.fields(Options)}
        if given["tolerance"] is not None:
            _refuse_vertex_flags(given | arguments)
        given["vertex"] |= given["ranging"] or given["exact"]
        try:
            options = Options(**{name: value for name, value in given.items() if value is not None})
        except OptionError as error:
            raise click.UsageError(in_flags(str(error))) from None
        command(options=options, **arguments)

    for flag in reversed(_SOLVE_FLAGS):
        with_options = flag(with_options)  # type: ignore[assignment,unused-ignore]
    return with_options


def _refuse_vertex_flags(given: dict[str, Any]) -> None:
    for name in _VERTEX_FLAGS:
        if given.get(name):
            raise click.UsageError(
                f"--tolerance ends at an interior point, but --{name} needs a vertex; leave one of them out"
            )


def in_flags(message: str) -> str:
    """An OptionError's message, which opens with a keyword, as one that opens with the flag."""
    keyword, _, rest = message.partition(" ")
    return f"--{keyword.replace('_', '-')} {rest}"


def check_model_name(output: str) -> None:
    """Refuse an `--output` from which the format of a model cannot be told."""
    from iipm_cli.formats.writing import format_for

    if output == "-":
        raise click.UsageError("--output cannot go to standard output; give it a file name")
    try:
        format_for(output)
    except ValueError:
        raise click.UsageError(f"--output is {output!r}; give a name that ends in .lp or .mps") from None

"""Finds the subcommand, and turns every expected fault into a message and an exit code."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import Any

import click

from iipm_cli import __version__
from iipm_cli.cli import signals, streams
from iipm_cli.cli.common import EXIT_CLOSED_PIPE, Failure
from iipm_cli.errors import ModelError, OptionError

# Each is the `command` of the module of its name. The summaries are here so that --help imports none of them.
COMMANDS = {
    "solve": "Solve a model, and prove the verdict.",
    "verify": "Recheck a solution file in exact arithmetic.",
    "explain": "Show why a model is infeasible or unbounded.",
    "repair": "Make an infeasible model feasible by the least change.",
    "batch": "Solve many models, on this machine or a cluster.",
    "info": "Show a model's size, coefficient ranges and warnings.",
    "convert": "Write a model as MPS or LP.",
}

EPILOG = """\b
Examples:
  iipm solve model.mps
  iipm solve model.lp --solution answer.json
  iipm verify model.lp answer.json
  iipm batch models/ --output results.csv
  iipm stub -AMPL time_limit=60     (as a solver for AMPL, Pyomo or JuMP)

\b
Exit codes:
  0 optimal     1 input, output or memory  2 wrong usage  3 infeasible
  4 unbounded   5 iteration or time limit  6 stalled      7 not verified
  130 Ctrl-C    143 SIGTERM

\b
Shell completion (for zsh, write zsh_source):
  eval "$(_IIPM_COMPLETE=bash_source iipm)"
"""


@contextmanager
def _flushed() -> Iterator[None]:
    """A full disk may show only at the flush. It must not pass for success, nor hide an earlier fault."""
    try:
        yield
    except click.exceptions.Exit:
        streams.flush()
        raise
    except BaseException:
        with suppress(OSError):
            streams.flush()
        raise
    streams.flush()


@contextmanager
def _faults_as_exits() -> Iterator[None]:
    try:
        with _flushed():
            yield
    except KeyboardInterrupt:
        streams.warn("interrupted")
        raise click.exceptions.Exit(signals.exit_code()) from None
    except BrokenPipeError:
        raise click.exceptions.Exit(EXIT_CLOSED_PIPE) from None
    except OptionError as error:
        raise click.UsageError(str(error)) from None
    except (ModelError, MemoryError, OSError) as error:
        raise Failure.of(error) from None
    except ImportError as error:
        # This is how the loader says that a library does not fit under a cap on the address space.
        if "failed to map segment" not in str(error):
            raise
        raise Failure.of(MemoryError()) from None


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = import_module(f"iipm_cli.cli.{cmd_name}").command
        return command

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        if args[0] not in COMMANDS and os.path.isfile(args[0]) and not ctx.resilient_parsing:
            ctx.fail(f"{args[0]} is a file, not a command; try `iipm solve {args[0]}`")
        return super().resolve_command(ctx, args)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        with _faults_as_exits():
            if args[1:2] == ["-AMPL"] and not ctx.resilient_parsing:
                from iipm_cli.cli.ampl import answer

                answer(args[0], args[2:])
                ctx.exit()
            return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        with _faults_as_exits():
            return super().invoke(ctx)


@click.group("iipm", cls=_Commands, epilog=EPILOG, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, "-V", "-v", "--version", message="iipm %(version)s")
def cli() -> None:
    """Solve linear programs by a full-Newton-step infeasible interior-point method."""

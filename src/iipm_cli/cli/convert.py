"""`iipm convert`: write a model in another format."""

import click

from iipm_cli.cli import common
from iipm_cli.cli.flags import PATH

EPILOG = """\b
Examples:
  iipm convert model.mps model.lp
  iipm convert model.lp model.mps.gz
  iipm convert model.mps - --to lp

\b
Exit codes:
  0 OUT is written  1 IN is unreadable or OUT unwritable  2 wrong usage
"""


@click.command("convert", epilog=EPILOG)
@click.argument("source", metavar="IN", type=PATH)
@click.argument("target", metavar="OUT", type=PATH)
@common.format_flag
@click.option(
    "--to",
    type=click.Choice(["mps", "lp"], case_sensitive=False),
    help="The format of OUT.  [default: by its extension]",
)
def command(source: str, target: str, format: str | None, to: str | None) -> None:
    """Write the model in IN to OUT as MPS or LP, without losing a digit.

    OUT ends in .mps or .lp, and then in .gz, .bz2 or .xz to compress it. IN may be - for standard input,
    and OUT for standard output. Whatever has to change to fit the format gets a warning.
    """
    from iipm_cli.formats.writing import format_for, write

    try:
        to = format_for(target, to)
    except ValueError as error:
        raise click.UsageError(f"{common.safe(str(error))} with --to mps or --to lp") from None
    common.check_outputs([target], [source], are_models=True)
    write(common.load_model(source, format)[0], target, to, warn=common.warn)

"""Write made-up energy and stochastic models of any size, for `make bench MODELS=folder`."""

import argparse
import sys
from pathlib import Path

from benchmarks.huge import FAMILIES


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.huge", description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--families", nargs="+", choices=FAMILIES, default=FAMILIES, help="default all")
    parser.add_argument(
        "--columns", type=int, default=1_000_000, metavar="N", help="about so many; default %(default)d"
    )
    parser.add_argument("--seed", type=int, default=0, help="another gives other models of the same kinds")
    flags = parser.parse_args()
    if flags.columns < 1 or flags.seed < 0:
        parser.error("--columns must be positive, and --seed must not be negative")
    flags.folder.mkdir(parents=True, exist_ok=True)
    for family in flags.families:
        model = FAMILIES[family](flags.columns, flags.seed)
        model.write(path := flags.folder / f"{family}-{flags.columns}-{flags.seed}.mps")
        print(f"{path}: {model.rows:,} rows, {model.columns:,} columns, {model.nonzeros:,} nonzeros")


if __name__ == "__main__":
    try:
        main()
    except OSError as error:
        sys.exit(str(error))

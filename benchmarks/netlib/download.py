"""Download the Netlib models that COIN-OR keeps as MPS files. Those already in the folder are skipped."""

import argparse
import gzip
import sys
import zlib
from http import HTTPStatus
from http.client import HTTPException
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import urlopen

from iipm_cli.batch.expected import read_answers
from iipm_cli.formats.atomic import replacing

SOURCE = "https://raw.githubusercontent.com/coin-or-tools/Data-Netlib/HEAD"
OPTIMA = Path(__file__).with_name("optima.csv")
FOLDER = Path(__file__).with_name("models")
TIMEOUT_SECONDS = 60


def fetch(source: str, name: str) -> bytes | None:
    """The compressed model, or None if the source lacks it. Some copies write vtp.base as vtpbase."""
    for spelling in dict.fromkeys([name, name.replace(".", "")]):
        address = f"{source.rstrip('/')}/{spelling}.mps.gz"
        try:
            with urlopen(address, timeout=TIMEOUT_SECONDS) as response:
                content: bytes = response.read()
            if b"ENDATA" not in gzip.decompress(content):
                raise ValueError("it is not an MPS file")
            return content
        except (OSError, HTTPException, EOFError, zlib.error, ValueError) as error:
            if not (isinstance(error, HTTPError) and error.code == HTTPStatus.NOT_FOUND):
                raise OSError(
                    f"{address}: {error}; run this again to go on, or give another --source"
                ) from None
    return None


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.netlib.download", description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=FOLDER, help="default %(default)s")
    parser.add_argument("--source", default=SOURCE, metavar="URL", help="default %(default)s")
    flags = parser.parse_args()
    names = [answer.file.removesuffix(".mps") for answer in read_answers(str(OPTIMA))]
    lacking = []
    for name in names:
        if (target := flags.folder / f"{name}.mps.gz").exists():
            continue
        if (content := fetch(flags.source, name)) is None:
            lacking.append(name)
            continue
        flags.folder.mkdir(parents=True, exist_ok=True)
        with replacing(target, "wb") as file:
            file.write(content)
        print(target.name, flush=True)
    if lacking == names:
        raise OSError(f"{flags.source}: it has none of the models; give another --source")
    print(f"{len(names) - len(lacking)} of {len(names)} models are in {flags.folder}")
    if lacking:
        print(f"The source lacks {', '.join(lacking)}")


if __name__ == "__main__":
    try:
        main()
    except OSError as error:
        sys.exit(str(error))

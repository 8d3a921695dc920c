"""Download public model sets, each into a folder of its name. Models that are there already are skipped."""

import argparse
import bz2
import gzip
import io
import shutil
import sys
import tempfile
import zlib
from functools import lru_cache
from http import HTTPStatus
from http.client import HTTPException
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import urlopen

from benchmarks.sets import FOLDER, GENERATED, IN_GAMS_FORMAT, NETLIB_OPTIMA, SETS, Place
from iipm_cli.formats.atomic import replacing

SOURCE = "https://github.com"
TIMEOUT_SECONDS = 60
DECOMPRESSORS = {".gz": gzip.decompress, ".bz2": bz2.decompress}


@lru_cache(maxsize=1)  # An archive's models come one after another.
def _content(address: str) -> bytes:
    with urlopen(address, timeout=TIMEOUT_SECONDS) as response:
        return bytes(response.read())


def _member(archive: bytes, name: str) -> bytes | None:
    import py7zr

    with tempfile.TemporaryDirectory() as folder:
        try:
            with py7zr.SevenZipFile(io.BytesIO(archive)) as opened:
                paths = [path for path in opened.getnames() if Path(path).name == name]
                opened.extract(folder, paths[:1])
        except py7zr.exceptions.ArchiveError as error:
            raise ValueError(f"the archive is damaged ({error})") from None
        return Path(folder, paths[0]).read_bytes() if paths else None


def fetch(source: str, place: Place) -> bytes | None:
    """The model's text, or None if it is not at that place."""
    address = f"{source.rstrip('/')}/{place.repository}/raw/HEAD/{place.path}"
    try:
        content = DECOMPRESSORS.get(Path(place.path).suffix, bytes)(_content(address))
        text = _member(content, place.member) if place.member else content
        if text is not None and b"ENDATA" not in text:
            raise ValueError("it is not a whole MPS file")
        return text
    except (OSError, HTTPException, EOFError, zlib.error, ValueError) as error:
        if isinstance(error, HTTPError) and error.code == HTTPStatus.NOT_FOUND:
            return None
        raise OSError(f"{address}: {error}; run this again to go on, or give another --source") from None


def download(name: str, folder: Path, source: str) -> bool:
    """Whether all that the set's catalogue lists is now in the folder."""
    lacking = []
    for model, places in SETS[name].items():
        if (target := folder / f"{model}.mps.gz").exists():
            continue
        if (text := next(filter(None, (fetch(source, place) for place in places)), None)) is None:
            lacking.append(model)
            continue
        folder.mkdir(parents=True, exist_ok=True)
        with replacing(target, "wb") as file:
            file.write(gzip.compress(text, 6, mtime=0))
        print(f"{name}/{target.name}", flush=True)
    if name == "netlib" and folder.exists():
        shutil.copyfile(NETLIB_OPTIMA, folder / "expected.csv")
    unreadable = IN_GAMS_FORMAT.get(name, "").split()
    print(f"{len(SETS[name]) - len(lacking)} of {len(SETS[name]) + len(unreadable)} models are in {folder}")
    if lacking:
        print(f"{source} lacks {', '.join(lacking)}")
    if unreadable:
        print(f"In GAMS's format, and so left out: {', '.join(unreadable)}")
    return not lacking


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.download", description=__doc__)
    choices = f"some of {', '.join(SETS)} (the default is all), or {GENERATED}, which is generated"
    parser.add_argument("sets", nargs="*", default=list(SETS), metavar="SET", help=choices)
    parser.add_argument("--folder", type=Path, default=FOLDER, help="default %(default)s")
    parser.add_argument("--source", default=SOURCE, metavar="URL", help="a mirror of %(default)s")
    flags = parser.parse_args()
    if unknown := set(flags.sets) - {*SETS, GENERATED}:
        parser.error(f"{unknown.pop()!r} is unknown; use {choices}")
    whole = [download(name, flags.folder / name, flags.source) for name in flags.sets if name in SETS]
    if GENERATED in flags.sets:
        from benchmarks.families import generate

        generate(flags.folder / GENERATED)
    return int(not all(whole))


if __name__ == "__main__":
    try:
        sys.exit(main())
    except ModuleNotFoundError as error:
        sys.exit(f"{error.name} is not installed; run `pip install '.[bench,tools]'`")
    except OSError as error:
        sys.exit(str(error))

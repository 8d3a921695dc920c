"""Run make targets at one end of the versions that we support: versions.py newest|lowest TARGET...

Each end has a copy of the checkout in build/, with an environment and compiled kernels of its own.
"""

import contextlib
import filecmp
import os
import re
import shutil
import subprocess
import sys
import tomllib
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
FOLDERS = ("benchmarks", "docs", "examples", "src", "tests")
GENERATED = re.compile(r"__pycache__|\.egg-info|\.(so|pyd)$|^benchmarks/models/")

Version = tuple[int, ...]


def interpreters() -> dict[Version, Path]:
    """The released CPythons on the PATH and in pyenv."""
    folders = [Path(folder) for folder in os.get_exec_path()]
    if shutil.which("pyenv"):
        folders += Path(output_of("pyenv", "root")).glob("versions/*/bin")
    found = {}
    for path in (path for folder in folders for path in folder.glob("python3*")):
        if re.fullmatch(r"python3(\.\d\d)?", path.name):
            # A version manager also leaves launchers for versions that are not switched on.
            with contextlib.suppress(OSError, subprocess.CalledProcessError):
                if match := re.fullmatch(r"Python (\d+)\.(\d+)\.(\d+)", output_of(path, "--version")):
                    found[tuple(map(int, match.groups()))] = path
    return found


def output_of(*command: str | Path) -> str:
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()


def lowest_versions(project: dict) -> str:
    """Constraints for pip that turn each `>=` of the project's requirements into `==`."""
    requirements = set(project["dependencies"]).union(*project["optional-dependencies"].values())
    matches = (re.match(r"([\w.-]+)(?:\[.*\])?>=([\w.]+)", requirement) for requirement in requirements)
    return "".join(sorted(f"{match[1]}=={match[2]}\n" for match in matches if match))


def sources(root: Path) -> Iterator[Path]:
    for folder in FOLDERS:
        for path in (root / folder).rglob("*"):
            if path.is_file() and not GENERATED.search((name := path.relative_to(root)).as_posix()):
                yield name


def mirror(copy: Path) -> None:
    """Bring the copy up to date. Unchanged files keep their times, so that they are not compiled again."""
    wanted = {*sources(ROOT), *(Path(path.name) for path in ROOT.glob("[!.]*") if path.is_file())}
    for name in set(sources(copy)) - wanted:
        (copy / name).unlink()
    for name in wanted:
        if not ((copy / name).exists() and filecmp.cmp(ROOT / name, copy / name, shallow=False)):
            (copy / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, copy / name)


def main(end: str, *targets: str) -> int:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    oldest = tuple(map(int, project["requires-python"].removeprefix(">=").split(".")))
    pythons = {
        version: path
        for version, path in interpreters().items()
        if (version[:2] == oldest if end == "lowest" else version >= oldest)
    }
    if not pythons:
        sys.exit("no Python {}.{} is on the PATH or in pyenv; install one".format(*oldest))
    version = max(pythons)
    copy = ROOT / "build" / "{}-{}.{}".format(end, *version)
    mirror(copy)
    (copy / "constraints.txt").write_text(lowest_versions(project) if end == "lowest" else "")
    print("Python {}.{}.{}".format(*version), f"with the {end} dependencies, in {copy}", flush=True)
    variables = [f"PYTHON={pythons[version]}", "VENV=.venv", "PIP_FLAGS=--constraint constraints.txt"]
    return subprocess.run(["make", "--keep-going", "-C", copy, *variables, *targets]).returncode


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))

"""Build a wheel for Windows or ARM Linux on x86-64 Debian or Ubuntu, and test it in that system's own Python.

    cross.py windows|arm wheel [--python 3.12]   build the wheel into dist/
    cross.py windows|arm test [ARGUMENT...]      also install it, and run pytest

Windows' Python comes from conda-forge and runs under Wine. ARM's comes from the distribution and runs under
qemu-user. Each lives in build/, where the script `python` starts it. Nothing is installed on this machine.
"""

import argparse
import os
import shlex
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path
from typing import ClassVar

ROOT = Path(__file__).resolve().parents[1]
OWN_VERSION = "{}.{}".format(*sys.version_info)
TEST_PACKAGES = [
    "pytest",
    "pytest-xdist",
    "highspy",
    "pysmps",
    "psutil",
    "matplotlib",
    "pandas",
    "pulp",
    "pyomo",
]


def run(*command: object, **variables: str) -> None:
    if code := subprocess.run(list(map(str, command)), cwd=ROOT, env=os.environ | variables).returncode:
        sys.exit(code)


def require(programs: dict[str, str]) -> None:
    if missing := [package for program, package in programs.items() if not shutil.which(program)]:
        sys.exit(f"this needs system packages: apt-get install --no-install-recommends {' '.join(missing)}")


def write_launcher(path: Path, variables: dict[str, object], *command: object) -> None:
    settings = " ".join(f"{name}={shlex.quote(str(value))}" for name, value in variables.items())
    path.write_text(f'#!/bin/sh\n{settings} exec {shlex.join(map(str, command))} "$@"\n')
    path.chmod(0o755)


class Target:
    """Another system's Python, with the compiler's settings for it."""

    name: str
    platform: str
    """Of our wheel."""
    pip_platforms: tuple[str, ...]
    site: Path
    to_build: ClassVar[dict[str, str]]
    to_run: ClassVar[dict[str, str]]
    """Programs, and the packages that have them."""

    def __init__(self, version: str) -> None:
        self.version, self.home = version, ROOT / "build" / f"{self.name}-{version}"
        self.python = self.home / "python"

    def fetch_python(self) -> None:
        raise NotImplementedError

    def compiler(self) -> tuple[str, Path, str]:
        """The command, the folder of Python.h, and what the linker needs besides."""
        raise NotImplementedError

    def install(self, *requirements: object) -> None:
        platforms = [f"--platform={platform}" for platform in (*self.pip_platforms, self.platform)]
        options = [
            "--quiet",
            "--upgrade",
            "--only-binary=:all:",
            f"--python-version={self.version}",
            *platforms,
        ]
        run(sys.executable, "-m", "pip", "install", *options, "--target", self.site, *requirements)

    def set_up(self) -> None:
        require(self.to_build)
        if not (ready := self.home / "ready").exists():
            shutil.rmtree(self.home, ignore_errors=True)
            self.fetch_python()
            project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
            # pip judges the markers by this machine, and so would leave out colorama.
            self.install(*project["dependencies"], *TEST_PACKAGES, "colorama")
            ready.touch()

    def wheel(self) -> Path:
        compiler, headers, libraries = self.compiler()
        includes = shlex.join(f"-I{folder}" for folder in (headers, self.site / "numpy/_core/include"))
        self.forget_removed_files()
        run(
            *(sys.executable, "setup.py", "--quiet", "build", "--build-base", self.home / "build"),
            *("bdist_wheel", "--plat-name", self.platform, "--dist-dir", self.home / "dist"),
            _PYTHON_HOST_PLATFORM=self.platform,
            SETUPTOOLS_EXT_SUFFIX=".pyd" if self.name == "windows" else ".so",
            CC=compiler,
            CFLAGS=f"-DNDEBUG -fwrapv {includes}",
            LDSHARED=f"{compiler} -shared -s {libraries}",
        )
        (built,) = (self.home / "dist").iterdir()
        (ROOT / "dist").mkdir(exist_ok=True)
        return built.replace(ROOT / "dist" / built.name)

    def forget_removed_files(self) -> None:
        """The build folder keeps compiled kernels between runs, but not those that the source has lost."""
        for library in (self.home / "build").glob("lib.*"):
            for path in library.rglob("*.*"):
                source = (ROOT / "src" / path.relative_to(library)).with_name(
                    path.name.split(".")[0] + ".pyx"
                )
                if path.suffix not in (".so", ".pyd") or not source.exists():
                    path.unlink()


class Windows(Target):
    name, platform, pip_platforms = "windows", "win_amd64", ()
    to_build: ClassVar = {
        "clang": "clang",
        "ld.lld": "lld",
        "x86_64-w64-mingw32-gcc": "gcc-mingw-w64-x86-64-win32",
    }
    to_run: ClassVar = {"wine": "wine wine64"}

    def __init__(self, version: str) -> None:
        super().__init__(version)
        self.prefix = self.home / "conda"
        self.site = self.prefix / "Lib/site-packages"

    def fetch_python(self) -> None:
        conda = shutil.which("micromamba")
        if not conda:
            sys.exit("this needs micromamba on the PATH, to fetch a Windows Python from conda-forge")
        places = ["--root-prefix", self.home / "cache", "--prefix", self.prefix, "--platform", "win-64"]
        run(
            conda,
            "create",
            "-qy",
            *places,
            "--override-channels",
            "-c",
            "conda-forge",
            f"python={self.version}",
        )
        # Wine ignores case, and would take this folder of Unix's layout for Lib.
        shutil.rmtree(self.prefix / "lib", ignore_errors=True)
        variables = {
            "WINEPREFIX": self.home / "wine",
            "WINEDEBUG": "-all",
            "WINEPATH": f"Z:{self.prefix}/Library/bin",
            # Microsoft's own C runtime, which comes with this Python; and no dialogs.
            "WINEDLLOVERRIDES": "ucrtbase=n,b;mscoree=;mshtml=;winedbg.exe=",
        }
        write_launcher(self.python, variables, "wine", self.prefix / "python.exe")

    def compiler(self) -> tuple[str, Path, str]:
        """clang, since MinGW's GCC misaligns the stack for AVX. MinGW gives it headers and start-up code."""
        ask = ["x86_64-w64-mingw32-gcc", "-print-libgcc-file-name"]
        libgcc = Path(subprocess.run(ask, capture_output=True, text=True, check=True).stdout.strip()).parent
        library = self.prefix / "libs" / f"python{self.version.replace('.', '')}.lib"
        libraries = shlex.join(["-fuse-ld=lld", "-static-libgcc", f"-L{libgcc}", str(library), "-lucrt"])
        return "clang --target=x86_64-w64-mingw32 -D_UCRT -DMS_WIN64", self.prefix / "include", libraries


class Arm(Target):
    name, platform = "arm", "linux_aarch64"
    pip_platforms = ("manylinux_2_28_aarch64", "manylinux2014_aarch64")
    to_build: ClassVar = {
        "aarch64-linux-gnu-gcc": "gcc-aarch64-linux-gnu libc6-dev-arm64-cross",
        "apt-get": "apt",
    }
    to_run: ClassVar = {"qemu-aarch64": "qemu-user"}

    def __init__(self, version: str) -> None:
        super().__init__(version)
        self.system = self.home / "system"
        self.site = self.system / "usr/lib/python3/dist-packages"

    def fetch_python(self) -> None:
        """apt works in a folder of its own, where it believes that it is on an empty ARM machine."""
        state, program = self.home / "apt", f"python{self.version}"
        for folder in ("lists/partial", "archives/partial"):
            (state / folder).mkdir(parents=True)
        (state / "status").touch()
        settings = {"APT::Architecture": "arm64", "APT::Architectures::": "arm64", "Dir::Cache": state}
        settings |= {"Dir::State::Lists": state / "lists", "Dir::State::status": state / "status"}
        apt = ["apt-get", "-qq", *(f"-o{name}={value}" for name, value in settings.items())]
        run(*apt, "update")
        packages = [program, f"lib{program}-dev", "libstdc++6"]
        run(*apt, "install", "--yes", "--download-only", "--no-install-recommends", *packages)
        for package in sorted(state.glob("archives/*.deb")):
            run("dpkg-deb", "--extract", package, self.system)
        # With the launcher for its name, the interpreter starts its own children through qemu too.
        emulator = ["qemu-aarch64", "-cpu", "neoverse-n1", "-L", self.system, "-0", self.python]
        write_launcher(
            self.python, {"PYTHONHOME": self.system / "usr"}, *emulator, self.system / "usr/bin" / program
        )
        # The docs' tests look for the command beside the interpreter. pip's own would start this machine's.
        write_launcher(self.home / "iipm", {}, self.python, "-m", "iipm_cli")

    def compiler(self) -> tuple[str, Path, str]:
        headers = self.system / "usr/include"
        return (
            f"aarch64-linux-gnu-gcc -idirafter {shlex.quote(str(headers))}",
            headers / f"python{self.version}",
            "",
        )


def test(target: Target, wheel: Path, arguments: list[str]) -> int:
    target.install("--no-deps", wheel)
    command = [target.python, "-m", "pytest", "-p", "no:cacheprovider", "-n", str(os.cpu_count()), *arguments]
    # Wine needs pipes for the standard streams.
    with subprocess.Popen(
        command, cwd=ROOT, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
    ) as tests:
        while output := tests.stdout.read1():
            sys.stdout.buffer.write(output)
            sys.stdout.flush()
    return tests.returncode


def main() -> int:
    targets = {target.name: target for target in (Windows, Arm)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("target", choices=targets)
    parser.add_argument("action", choices=("wheel", "test"))
    parser.add_argument("--python", default=OWN_VERSION)
    asked, for_pytest = parser.parse_known_args()
    target = targets[asked.target](asked.python)
    if asked.action == "test":
        require(target.to_build | target.to_run)
    target.set_up()
    print(wheel := target.wheel(), flush=True)
    return test(target, wheel, for_pytest) if asked.action == "test" else 0


if __name__ == "__main__":
    sys.exit(main())

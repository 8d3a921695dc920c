"""Build every Cython kernel in the package; pyproject.toml holds the rest."""

import compileall
import gc
import multiprocessing
import os
import re
import subprocess
import sysconfig
from pathlib import Path

import numpy
from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

PACKAGE = Path("src/iipm_cli")
# None of these ties the build to one processor.
GNU_FLAGS = ["-O3", "-g0", "-fno-math-errno", "-fno-trapping-math", "-Wno-unused-function"]
MSVC_FLAGS = ["/O2", "/std:c11", "/fp:precise"]
# Unlike CFLAGS, these come last and so prevail.
LAST_FLAGS = os.environ.get("IIPM_CFLAGS", "").split()
# Only these kernels may fuse a product and a sum into one rounding. It would spoil compensated sums.
FUSING = tuple(
    f"iipm_cli.{part}"
    for part in ("device.", "ipm.", "kkt.", "linalg._", "linalg.cholesky.", "linalg.dense.")
)
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "initializedcheck": False,
    "cdivision": True,
    "freethreading_compatible": True,
    "auto_pickle": False,
    "binding": False,
    "emit_code_comments": False,
    "optimize.unpack_method_calls": False,
}
MACROS = [
    ("NPY_NO_DEPRECATED_API", "NPY_2_0_API_VERSION"),
    # Call CPython for its integers, strings and exceptions, and do not compile a copy into each module.
    ("CYTHON_USE_PYLONG_INTERNALS", "0"),
    ("CYTHON_USE_UNICODE_INTERNALS", "0"),
    ("CYTHON_FAST_THREAD_STATE", "0"),
]


def extension(source: Path) -> Extension:
    return Extension(
        ".".join(source.with_suffix("").parts[1:]),
        [str(source)],
        include_dirs=[str(source.parent), str(PACKAGE), numpy.get_include()],
        depends=["setup.py"],
        define_macros=MACROS,
    )


def headers(source: Path, folder: Path) -> set[Path]:
    """The package's own that a C file includes, also by way of others."""
    names = re.findall(rb'^ *#include "(.*)"', source.read_bytes(), re.M)
    own = {path for name in names for home in (folder, PACKAGE) if (path := home / name.decode()).exists()}
    return own.union(*(headers(path, path.parent) for path in own))


class BuildKernels(build_ext):
    """Runs Cython only when there is something to compile, and not for the metadata or the sdist."""

    def run(self) -> None:
        # At the usual threshold, Cython spends half of its time looking for garbage.
        gc.set_threshold(1_000_000)
        # Workers that are not forked would run this script again.
        workers = os.cpu_count() if multiprocessing.get_start_method() == "fork" else 0
        translated = cythonize(
            self.extensions,
            build_dir="build/cython",
            include_path=["src/cython-include", "src"],
            compiler_directives=DIRECTIVES,
            nthreads=workers,
        )
        for copy in Path("build/cython", PACKAGE).rglob("*.h"):
            copy.unlink()  # Cython copies some headers, and a stale copy would hide the real one.
        by_name = {kernel.name: kernel for kernel in translated}
        for kernel in self.extensions:
            vars(kernel).update(vars(by_name[kernel.name]))
            kernel.depends += map(str, headers(Path(kernel.sources[0]), Path(kernel.include_dirs[0])))
        super().run()
        if self.inplace:
            # As pip does for a wheel. Where bytecode is not written on import, each start would compile it.
            compileall.compile_dir(PACKAGE, quiet=1)

    def build_extensions(self) -> None:
        for kernel in self.extensions:
            contraction = f"-ffp-contract={'fast' if kernel.name.startswith(FUSING) else 'off'}"
            own = MSVC_FLAGS if self.compiler.compiler_type == "msvc" else [*GNU_FLAGS, contraction]
            kernel.extra_compile_args = own + LAST_FLAGS
        if self.compiler.compiler_type == "unix" and "_PYTHON_HOST_PLATFORM" not in os.environ:
            self.precompile_python_header()
        super().build_extensions()

    def precompile_python_header(self) -> None:
        """GCC reads Python.h.gch instead of Python.h if it finds that first. Other compilers ignore it."""
        folder = Path(self.build_temp, "precompiled")
        folder.mkdir(parents=True, exist_ok=True)
        header = folder / "Python.h"
        header.write_text(f'#include "{sysconfig.get_path("include")}/Python.h"\n', encoding="utf-8")
        command = [
            *self.compiler.compiler_so,
            *GNU_FLAGS,
            *LAST_FLAGS,
            "-DPY_SSIZE_T_CLEAN=",
            "-x",
            "c-header",
            str(header),
        ]
        if subprocess.run([*command, "-o", folder / "Python.h.gch"], capture_output=True).returncode == 0:
            for kernel in self.extensions:
                kernel.include_dirs.insert(0, str(folder))


# The Makefile installs the package without kernels, then compiles them in place as they change.
SOURCES = [] if os.environ.get("IIPM_NO_KERNELS") else sorted(PACKAGE.rglob("*.pyx"))

setup(
    ext_modules=[extension(source) for source in SOURCES],
    cmdclass={"build_ext": BuildKernels},
    options={"build_ext": {"parallel": os.cpu_count()}},
)

"""Build every Cython kernel in the package; pyproject.toml holds the rest."""

import compileall
import multiprocessing
import os
import sys
from pathlib import Path

import numpy
from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

PACKAGE = Path("src/iipm_cli")
# None of these changes a floating-point result or ties the build to one processor.
FLAGS = ["/O2"] if sys.platform == "win32" else ["-O3", "-g0", "-fno-math-errno", "-fno-trapping-math"]
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "initializedcheck": False,
    "cdivision": True,
    "auto_pickle": False,
    "binding": False,
}


def extension(source: Path) -> Extension:
    return Extension(
        ".".join(source.with_suffix("").parts[1:]),
        [str(source)],
        include_dirs=[str(source.parent), str(PACKAGE), numpy.get_include()],
        depends=[str(header) for header in sorted(PACKAGE.rglob("*.h"))],
        define_macros=[("NPY_NO_DEPRECATED_API", "NPY_2_0_API_VERSION")],
        extra_compile_args=FLAGS,
    )


class BuildKernels(build_ext):
    """Runs Cython only when there is something to compile, and not for the metadata or the sdist."""

    def run(self) -> None:
        # Workers that are not forked would run this script again.
        workers = os.cpu_count() if multiprocessing.get_start_method() == "fork" else 0
        translated = cythonize(
            self.extensions,
            build_dir="build/cython",
            include_path=["src"],
            compiler_directives=DIRECTIVES,
            nthreads=workers,
        )
        by_name = {kernel.name: kernel for kernel in translated}
        for kernel in self.extensions:
            vars(kernel).update(vars(by_name[kernel.name]))
        super().run()
        if self.inplace:
            # As pip does for a wheel. Where bytecode is not written on import, each start would compile it.
            compileall.compile_dir(PACKAGE, quiet=1)


# The Makefile installs the package without kernels, then compiles them in place as they change.
SOURCES = [] if os.environ.get("IIPM_NO_KERNELS") else sorted(PACKAGE.rglob("*.pyx"))

setup(
    ext_modules=[extension(source) for source in SOURCES],
    cmdclass={"build_ext": BuildKernels},
    options={"build_ext": {"parallel": os.cpu_count()}},
)

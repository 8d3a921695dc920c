"""What differs between systems: the machine's figures, the choice of vectors, and the C headers."""

import ctypes
import os
import platform
import shutil
import subprocess
import sys
import sysconfig
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import psutil
import pytest
from command_line import environment

from iipm_cli.linalg.dense._dense import LANES
from iipm_cli.machine import resources as machine

PACKAGE = Path(__file__).parents[1] / "src" / "iipm_cli"
HEADERS = ["linalg/dense/_dense.h", "linalg/order/_bits.h", "linalg/cholesky/_sparse.h"]
HEADERS += sorted((PACKAGE / "device" / "passes").glob("*.h"))
THREADS = "machine/_atomic.h"
# These compilers have no C library here, so the test declares the little that the headers use of one.
BARE = ["-ffreestanding", "-nostdlibinc", "-I."]
COMPILERS = {
    "clang": ["clang"],
    "MinGW": ["x86_64-w64-mingw32-gcc", "-O1"],  # It crashes on AVX without optimisation.
    "musl": ["musl-gcc"],
    "clang-cl": ["clang", "--driver-mode=cl", "--target=x86_64-pc-windows-msvc"],
    "Apple ARM": ["clang", "--target=arm64-apple-macos11", *BARE],
    "Apple Intel": ["clang", "--target=x86_64-apple-macos11", *BARE],
}


def test_the_memory_figures_agree_with_psutil():
    assert machine.physical_memory() == pytest.approx(psutil.virtual_memory().total, rel=0.1)
    held = np.ones(2**23)
    assert machine.peak_memory() >= max(held.nbytes, 0.9 * machine.present_memory())
    assert 1 <= machine.available_cores() <= os.cpu_count()


@pytest.mark.parametrize(("answer", "cores"), [(0, 6), (-1, 10)])
def test_a_mac_uses_its_performance_cores_if_it_names_them(monkeypatch, answer, cores):
    def sysctlbyname(name, value, *_):
        value[0] = {b"hw.perflevel0.logicalcpu": 6}[name]
        return answer

    monkeypatch.setattr(machine, "sys", SimpleNamespace(platform="darwin"))
    monkeypatch.setattr(machine, "_cpu_quota", lambda: 99)
    monkeypatch.setattr(ctypes, "CDLL", lambda _: SimpleNamespace(sysctlbyname=sysctlbyname))
    monkeypatch.setattr(os, "cpu_count", lambda: 10)
    assert machine.available_cores() == cores


def test_the_vectors_are_as_wide_as_numpy_finds_them():
    has = import_module("numpy._core._multiarray_umath").__cpu_features__
    if LANES == (1,) and sys.platform == "win32":
        pytest.skip("MSVC has no vector kernels")
    four = all(has.get(feature) for feature in ("AVX2", "FMA3"))
    assert LANES[0] == (8 if four and has.get("AVX512F") else 4 if four else 2)


@pytest.mark.skipif((sys.platform, platform.machine()) != ("linux", "x86_64"), reason="runs on x86-64 Linux")
@pytest.mark.parametrize("name", COMPILERS)
def test_each_compiler_builds_the_vector_kernels(tmp_path, name):
    compiler = COMPILERS[name]
    if not shutil.which(compiler[0]):
        pytest.skip(f"needs {compiler[0]}")
    hosted = name in ("clang", "MinGW", "musl")
    if not hosted:
        (tmp_path / "math.h").write_text(
            '#define INFINITY __builtin_inf()\n#define NAN __builtin_nan("")\n'
            "double fabs(double), sqrt(double), fmax(double, double), copysign(double, double);\n"
            "double fma(double, double, double);"
        )
        (tmp_path / "string.h").write_text(
            "#define memset __builtin_memset\n#define memcpy __builtin_memcpy\n"
        )
    includes = "".join(f'#include "{header}"\n' for header in HEADERS + [THREADS] * hosted)
    (tmp_path / "all.c").write_text(includes + "const void *kernels(int n) { return dense_kernels(n); }\n")
    flags = ["-Xclang", "-ffreestanding", "-I."] if name == "clang-cl" else []
    command = [*compiler, *flags, f"-I{PACKAGE}", "-c", "all.c", "-o", "all.o"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert (b"update_2" if name == "Apple ARM" else b"update_8") in (tmp_path / "all.o").read_bytes()


@pytest.mark.skipif((sys.platform, platform.machine()) != ("linux", "x86_64"), reason="runs on x86-64 Linux")
@pytest.mark.skipif(not shutil.which("qemu-x86_64"), reason="needs qemu-user")
def test_a_processor_without_avx_gets_the_baseline_code(tmp_path):
    code = """
from iipm_cli import read, solve
from iipm_cli.linalg.dense._dense import LANES
print(LANES[0], solve(read("examples/transport.mps"), vertex=True).status)
"""
    python = ["qemu-x86_64", "-cpu", "Nehalem", sys.executable, "-c"]
    if subprocess.run([*python, "import numpy"], cwd=tmp_path, capture_output=True).returncode:
        pytest.skip("NumPy itself needs AVX here, as when OPENBLAS_CORETYPE names a later processor")
    root = PACKAGE.parents[1]
    done = subprocess.run([*python, code], cwd=root, env=environment(), capture_output=True, text=True)
    assert done.stdout.split() == ["2", "optimal"], done.stderr


@pytest.mark.skipif(not sysconfig.get_config_var("Py_GIL_DISABLED"), reason="needs a free-threaded Python")
def test_no_kernel_turns_the_interpreter_lock_back_on():
    names = [
        ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts) for path in PACKAGE.rglob("*.pyx")
    ]
    code = f"import sys, {', '.join(names)}; print(sys._is_gil_enabled())"
    done = subprocess.run([sys.executable, "-c", code], env=environment(), capture_output=True, text=True)
    assert done.stdout.split() == ["False"], done.stderr

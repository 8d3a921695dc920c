import os
import platform
import shutil
import signal
import subprocess
import sys
from functools import cache
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path

import pytest

ON_HOST = Path(__file__).with_name("on_host")


def pytest_configure():
    # A background job, as CI may be, inherits an ignored Ctrl-C, and some tests press it.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    for name in ("IIPM_DEVICE", "OMP_NUM_THREADS", "SLURM_CPUS_PER_TASK"):
        os.environ.pop(name, None)


def pytest_addoption(parser):
    parser.addoption("--card", action="store_true", help="run the GPU's tests on a card, and only those")


def pytest_collection_modifyitems(config, items):
    if config.getoption("card"):
        items[:] = [item for item in items if "gpu" in item.fixturenames or "gpu" in item.name]


@cache
def _compiler_target():
    if not shutil.which("cc"):
        return ""
    return subprocess.check_output(["cc", "-dumpmachine"], text=True, env=os.environ | {"LD_PRELOAD": ""})


@cache
def _cupy_on_host():
    spec = spec_from_file_location("cupy", ON_HOST / "cupy.py")
    spec.loader.exec_module(module := module_from_spec(spec))
    return module


@pytest.fixture
def gpu(request, monkeypatch):
    """Makes a GPU the default device. Gives the settings of the one that the host plays, or None."""
    monkeypatch.setenv("IIPM_DEVICE", "gpu")
    if request.config.getoption("card"):
        return None
    if sys.platform != "linux" or not _compiler_target().startswith(platform.machine()):
        pytest.skip("the kernels run on the host only under Linux, with a C compiler for it")
    monkeypatch.setitem(sys.modules, "cupy", cupy := _cupy_on_host())
    monkeypatch.setenv("PYTHONPATH", str(ON_HOST), prepend=os.pathsep)
    monkeypatch.syspath_prepend(ON_HOST)
    vars(cupy.card).update(cupy.USUAL)
    return cupy.card


@pytest.fixture(params=["cpu", "gpu"])
def device(request):
    """Runs a test on each, as the default of `solve` and of the helpers that make a system."""
    if request.param == "gpu":
        request.getfixturevalue("gpu")
    return request.param


@pytest.fixture(scope="session")
def public():
    """The folder that holds the public models (lp/) and the conformance cases (formats/)."""
    folder = os.environ.get("IIPM_TEST_DATA")
    if not folder:
        pytest.skip("set IIPM_TEST_DATA to a folder that holds lp/ and formats/")
    return Path(folder)

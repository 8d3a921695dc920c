import os
import signal
from pathlib import Path

import pytest


def pytest_configure():
    # A background job, as CI may be, inherits an ignored Ctrl-C, and some tests press it.
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def public():
    """The folder that holds the public models (lp/) and the conformance cases (formats/)."""
    folder = os.environ.get("IIPM_TEST_DATA")
    if not folder:
        pytest.skip("set IIPM_TEST_DATA to a folder that holds lp/ and formats/")
    return Path(folder)

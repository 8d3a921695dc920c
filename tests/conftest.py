import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def public():
    """The folder that holds the public models (lp/) and the conformance cases (formats/)."""
    folder = os.environ.get("IIPM_TEST_DATA")
    if not folder:
        pytest.skip("set IIPM_TEST_DATA to a folder that holds lp/ and formats/")
    return Path(folder)

import shutil
from pathlib import Path

import pytest


@pytest.fixture
def in_examples(tmp_path, monkeypatch):
    """Work in a scratch folder that holds a copy of each example model."""
    shutil.copytree(Path(__file__).parents[2] / "examples", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    for variable in ("COLUMNS", "FORCE_COLOR", "NO_COLOR", "TTY_COMPATIBLE"):
        monkeypatch.delenv(variable, raising=False)

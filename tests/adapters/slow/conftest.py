import pytest


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    """The tools' own tests leave files where they run."""
    monkeypatch.chdir(tmp_path)

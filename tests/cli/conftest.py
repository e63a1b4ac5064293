import pytest


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    """Commands read and write files by relative names."""
    monkeypatch.chdir(tmp_path)

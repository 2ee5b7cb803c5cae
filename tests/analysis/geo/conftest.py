import pytest

from tests.coasts import toy_study


@pytest.fixture
def toy_folder(tmp_path, monkeypatch):
    """Work in a folder that holds the toy coast's clean layers."""
    toy_study(tmp_path)
    monkeypatch.chdir(tmp_path)

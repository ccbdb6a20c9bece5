import pytest

from tests.batch.district import write_district


@pytest.fixture
def district(tmp_path, monkeypatch):
    """Paths are relative, so a worker that starts elsewhere can open none of them."""
    monkeypatch.chdir(tmp_path)
    write_district()
    return tmp_path

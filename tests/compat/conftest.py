import zipfile

import pytest

from tests.compat.release import FILES


@pytest.fixture
def stored(tmp_path, monkeypatch):
    """Stand in a working copy made by release 0.1, with its results, templates and key."""
    with zipfile.ZipFile(FILES) as archive:
        archive.extractall(tmp_path)
    monkeypatch.chdir(tmp_path)
    return tmp_path

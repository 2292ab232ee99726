import pytest

from tests.bench.suites import Folder


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path)

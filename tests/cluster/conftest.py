import pytest

from tests.cluster.jobs import write_estate


@pytest.fixture
def estate(tmp_path):
    return write_estate(tmp_path / "estate.input")


@pytest.fixture
def out(tmp_path):
    return tmp_path / "run"

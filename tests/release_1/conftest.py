"""What release 1 (commit f641592) wrote and promised. Later releases must pass without changing the stored files."""

import shutil

import pytest

from tests.release_1.inputs import write_inputs
from tests.release_1.records import STORED


@pytest.fixture(scope="session")
def folder(tmp_path_factory):
    """The synthetic inputs, with the stored study files beside them."""
    path = tmp_path_factory.mktemp("release_1")
    write_inputs(path)
    for study in (STORED / "studies").glob("*.toml"):
        shutil.copy(study, path)
    return path

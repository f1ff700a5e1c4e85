import pytest

from harness import Tessera


@pytest.fixture
def tessera(tmp_path):
    """Runs the programs in a directory of the test's own."""
    return Tessera(tmp_path)

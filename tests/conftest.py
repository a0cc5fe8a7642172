from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def sample_data():
    return Path(__file__).parents[1] / "sample_data"

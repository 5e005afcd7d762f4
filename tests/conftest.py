import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("rmopt", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("rmopt")

ROOT = Path(__file__).parent.parent


@pytest.fixture(scope="session")
def public_data():
    """The folder of public data sets, which are not ours to commit."""
    folder = Path(os.environ.get("RMOPT_TEST_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("public data not found; name its folder in RMOPT_TEST_DATA")
    return folder

from pathlib import Path

import hypothesis
import pytest
from astropy.utils import iers

# The oracles must not reach for the network either, nor refuse a date because their tables have aged.
iers.conf.auto_download = False
iers.conf.auto_max_age = None

hypothesis.settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=60
)
hypothesis.settings.load_profile("seeded")


@pytest.fixture(params=["python", "numpy", "numba"])
def backend(request):
    return request.param


@pytest.fixture(scope="session")
def real_data():
    """Finds a folder of real observatories' files beside the checkout, and skips the test without it."""

    def find(name):
        folder = Path(__file__).parents[2] / "shared" / name
        if not folder.is_dir():
            pytest.skip(f"no real {name} beside the checkout")
        return folder

    return find

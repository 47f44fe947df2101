import os
from pathlib import Path

import matplotlib
import mne
import pytest
from hypothesis import settings

pytest_plugins = [f"tests.fixtures.{name}" for name in ("cleaners", "files", "pairs", "signals")]

matplotlib.use("Agg")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=10)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data_dir():
    """The folder of real recordings; tests that need it skip without it."""
    folder = os.environ.get("MNE_LOWCHAN_DATA")
    if not folder:
        pytest.skip("MNE_LOWCHAN_DATA is not set")
    return Path(folder)


@pytest.fixture(autouse=True)
def _quiet_and_no_figures_left():
    import matplotlib.pyplot as plt

    with mne.use_log_level("WARNING"):
        yield
    plt.close("all")

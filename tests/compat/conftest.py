from pathlib import Path

import mne
import pytest


@pytest.fixture
def pinned_raw():
    """The recording from which the pinned files were made."""
    return mne.io.read_raw(Path(__file__).with_name("v0.1.0") / "input_raw.fif", preload=True)

"""The limits on what is accepted, and the refusals past them."""

MAX_CHANNELS = 64
MIN_SFREQ = 50.0
MAX_SFREQ = 20_000.0
MIN_DURATION = 2.0
MAX_TEXT_BYTES = 16 * 2**30


def check_channel_count(n_channels: int) -> None:
    """Refuse more channels than the methods are meant for."""
    if n_channels > MAX_CHANNELS:
        raise ValueError(
            f"Too many channels: {n_channels} to clean, and the limit is {MAX_CHANNELS}. With so "
            "many, use MNE's ICA (mne.preprocessing.ICA), or choose fewer with picks."
        )


def check_sfreq(sfreq: float) -> None:
    """Refuse a sampling rate outside the supported range."""
    if not MIN_SFREQ <= sfreq <= MAX_SFREQ:
        remedy = "resample the data" if sfreq > MAX_SFREQ else "use the data as first recorded"
        raise ValueError(
            f"The sampling rate of {sfreq:g} Hz is outside the supported {MIN_SFREQ:g} to "
            f"{MAX_SFREQ:g} Hz. Check that the rate is right, or {remedy}."
        )


def check_duration(seconds: float, what: str = "data", minimum: float = MIN_DURATION) -> None:
    """Refuse a recording with too little in it to tell an artifact from the background."""
    if seconds < minimum:
        raise ValueError(
            f"The recording is too short: it has {seconds:.3g} s of {what}, and at least "
            f"{minimum:g} s are needed. Use a longer recording."
        )

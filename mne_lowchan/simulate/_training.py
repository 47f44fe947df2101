"""Training examples for the CNN-LSTM, seeded from recordings."""

from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from .._recording._channels import REFERENCE_KINDS, get_kinds
from .._recording._stretches import check_instance, open_recording
from ..repair._sample import sample_pieces
from ..repair.cnn_lstm._examples import check_count, generate_examples, get_length
from ..repair.reference._leak import cut_windows
from ._recording import simulate_recording

_MAX_SEEDS = 10_000
_SIMULATED_SECONDS = 120


def simulate_training_data(
    clean: Any = None,
    artifact: Any = None,
    *,
    n_examples: int = 80_000,
    picks: Any = None,
    references: Any = None,
    weights: ArrayLike | None = None,
    window: float | None = None,
    rng: int | Generator | None = 0,
) -> tuple[np.ndarray, np.ndarray]:
    """Make windows of EEG with jaw clenches, their references and their truth, after Jurczak.

    Each example starts from one window of clean EEG and one of the references, both with their
    spectra perturbed. A clench, and sometimes a drift, is added to the references, and their
    weighted sum is added to the EEG.

    Parameters
    ----------
    clean : mne.io.Raw | mne.Epochs | None
        Band-passed EEG with no artifact outside its ``BAD_`` annotations. Every channel supplies
        seeds. None simulates it, at 256 Hz or at the rate of `artifact`.
    artifact : mne.io.Raw | mne.Epochs | None
        Band-passed reference channels at the same rate; it may be `clean` itself. The clenches
        are about 16 times their usual level, or as large as their loudest windows if that is
        more. None simulates five EMG channels.
    n_examples : int
        The number of examples.
    picks : str | array-like | slice | None
        The channels of `clean`. None takes the good EEG channels that are not references.
    references : str | array-like | None
        The channels of `artifact`, in order. None takes the good EOG, ECG and EMG channels.
    weights : array, shape (n_references,) or (n_rows, n_references) | None
        How strongly each reference appears in your EEG. Each example takes one row and varies
        every weight by up to half. None draws positive weights that sum to between 0.5 and 1,
        which suits references recorded in the EEG's unit and against its reference electrode.
    window : float | None
        The length of an example in seconds. None is 256 samples at any rate.
    rng : int | numpy.random.Generator | None
        The seed.

    Returns
    -------
    inputs : ndarray, shape (n_examples, 1 + n_references, n_times)
        The contaminated EEG, then the references, as float32 in the recordings' units.
    targets : ndarray, shape (n_examples, n_times)
        The clean EEG.

    See Also
    --------
    mne_lowchan.CNNLSTMCleaner : Trains on the result.
    """
    n_examples, generator = check_count("n_examples", n_examples), np.random.default_rng(rng)
    given = [inst for inst in (clean, artifact) if inst is not None]
    for inst in given:
        check_instance(inst)
    rates = [inst.info["sfreq"] for inst in given] or [256.0]
    if not np.isclose(rates[0], rates[-1], rtol=1e-4):
        raise ValueError(
            f"clean is sampled at {rates[0]:g} Hz and artifact at {rates[-1]:g} Hz. Resample one."
        )
    length = get_length(window, rates[0])
    not_eeg = references if clean is artifact is not None else None
    if len(given) < 2:
        _, simulated = simulate_recording(
            _SIMULATED_SECONDS,
            ch_names=("O1", "Oz", "O2"),
            sfreq=rates[0],
            artifacts=(),
            references=["emg"] * 5,
            rng=generator,
        )
        simulated.apply_function(lambda x: 2 * x, "emg", verbose=False)  # resting muscle tone
        clean, artifact = (simulated if inst is None else inst for inst in (clean, artifact))
    if references is None:
        kinds, bads = get_kinds(artifact.info), artifact.info["bads"]
        references = [name for name in kinds if kinds[name] in REFERENCE_KINDS and name not in bads]
        if not references:
            raise ValueError("artifact has no good EOG, ECG or EMG channel. Pass references=[...].")

    eeg_seeds = _cut_seeds(open_recording(clean, picks, not_eeg), length).reshape(-1, length)
    leads = open_recording(artifact, references, [])
    if dead := [name for name in leads.roles.skipped if name in np.atleast_1d(references)]:
        raise ValueError(f"The references {', '.join(dead)} hold no signal. Leave them out.")
    reference_seeds = _cut_seeds(leads, length).swapaxes(0, 1)
    couplings = None if weights is None else np.atleast_2d(np.asarray(weights, dtype=float))
    if couplings is not None and (
        couplings.shape[1:] != reference_seeds.shape[1:2] or not np.isfinite(couplings).all()
    ):
        raise ValueError(
            f"weights must be finite, with one column for each of the {reference_seeds.shape[1]} "
            f"references; got shape {couplings.shape}."
        )
    return generate_examples(eeg_seeds, reference_seeds, rates[0], n_examples, generator, couplings)


def _cut_seeds(recording: Any, length: int) -> np.ndarray:
    """Return a bounded sample of good windows, (n_channels, n_windows, length)."""
    stretches = [each for each in recording.get_good_stretches() if each.n_times >= length]
    if not stretches:
        raise ValueError(
            f"No good stretch of the seed data is as long as a window of {length} samples. Use "
            "longer epochs or a shorter window."
        )
    pieces = sample_pieces(stretches, _MAX_SEEDS * length, length)
    return cut_windows([piece.data for piece in pieces], length)

"""The CNN-LSTM as a cleaning method on arrays."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from importlib.util import find_spec
from typing import TYPE_CHECKING

import numpy as np

from ..._utils.words import Layout
from .._base import ArrayStretch, Block, Stretch
from .._overlap import overlap_add
from .._sample import sample_pieces
from ..reference._leak import cut_windows
from ..reference._references import ReferenceEstimator, measure_scales
from ..reference._regression import fit_weights
from ._examples import check_count, generate_examples, get_length

if TYPE_CHECKING:
    from ._network import Network

Examples = tuple[np.ndarray, np.ndarray]

_VALIDATION_SHARE = 12 / 68  # the thesis trains on 56,000 examples and validates on 12,000
_MIN_WINDOWS = 20
_UNIT_TOLERANCE = 100


def require_torch() -> None:
    """Say how to install what the network needs, if it is missing."""
    if missing := [name for name in ("torch", "safetensors") if find_spec(name) is None]:
        raise ImportError(
            f"The CNN-LSTM needs {' and '.join(missing)}. Install mne-lowchan with its 'torch' "
            "extra, or use method='regression' or 'rls', which need neither."
        )


class CnnLstmEstimator(ReferenceEstimator):
    """Trains on the given examples, or else on ones generated from the fitted stretches."""

    network: "Network"
    history: list[tuple[float, float]]

    def __init__(
        self,
        layout: Layout,
        *,
        kinds: Sequence[str] | None = None,
        caution: float = 0.5,
        window: float | None = None,
        n_examples: int = 68_000,
        max_epochs: int = 50,
        patience: int = 3,
        batch_size: int = 32,
        rng: int | np.random.Generator | None = 0,
    ) -> None:
        super().__init__(layout, kinds=kinds, caution=caution)
        self.length = get_length(window, layout.sfreq)
        self._n_examples, self._rng = check_count("n_examples", n_examples), rng
        schedule = {"max_epochs": max_epochs, "patience": patience, "batch_size": batch_size}
        self._schedule = {name: check_count(name, value) for name, value in schedule.items()}
        self.examples: Examples | None = None
        self.validation: Examples | None = None
        self.on_best: Callable[[], None] = lambda: None

    def fit(self, stretches: Sequence[Stretch]) -> None:
        """Train the network."""
        from ._network import Network, train

        rng = np.random.default_rng(self._rng)
        pieces = self.learn_references(stretches)
        training, validation = self._gather_examples(pieces, rng)
        self.examples = self.validation = None
        self.network = Network(len(self.leads.kinds), self.length, int(rng.integers(2**63)))

        def on_best(history: list[tuple[float, float]]) -> None:
            self.history = history
            self.on_best()

        self.history = train(
            self.network, training, validation, rng, on_best=on_best, **self._schedule
        )

    def estimate(self, stretch: Stretch) -> Iterator[Block]:
        """Yield the input less the network's output, cross-faded between windows."""
        if 4 * stretch.n_times < self.length:
            yield Block(0, stretch.n_times, {})
        else:
            yield from overlap_add(stretch.n_times, self.length, partial(self._predict, stretch))

    def check_units(self, stretches: Sequence[Stretch]) -> None:
        """Refuse data whose size is nothing like that of the training data."""
        pieces = sample_pieces(stretches, 100 * self.length, self.length)
        if not pieces:
            return
        rows = [np.vstack([each.data, each.read_references(0, each.n_times)]) for each in pieces]
        trained = self.network.scales[:-1].numpy()
        expected = np.r_[np.repeat(trained[0], len(self.layout.ch_names) - 1), trained]
        with np.errstate(invalid="ignore", divide="ignore"):
            ratios = measure_scales(rows, self.layout.sfreq) / expected
            misfits = np.nan_to_num(np.abs(np.log(ratios)), posinf=0)
        # References are far below their training size in a recording with no clench.
        quiet = (np.arange(len(ratios)) >= len(self.layout.ch_names)) & (ratios < 1)
        misfits[quiet] /= 2
        if misfits.max() > np.log(_UNIT_TOLERANCE):
            worst = misfits.argmax()
            name = (self.layout.ch_names + self.layout.reference_names)[worst]
            raise ValueError(
                f"{name} is {ratios[worst]:.2g} times the size of what the network was trained on. "
                "Give the data in the unit of the training data, and band-pass both alike."
            )

    def _predict(self, stretch: Stretch, indices: np.ndarray) -> dict[str, np.ndarray]:
        start, stop = indices[0, 0], indices[-1, -1] + 1
        eeg, references = (
            _centre(read(start, stop)[:, indices - start].swapaxes(0, 1))
            for read in (stretch.read, stretch.read_references)
        )
        # The network changes all that it sees, so it is believed only as far as a regression is.
        groups, scaled = self.leads.group(), references / self.leads.scales[:, None]
        fit = partial(fit_weights, eeg, scaled, list(groups.values()))
        weights = fit(self.caution)
        parts = np.array([weights[..., rows] @ scaled[:, rows] for rows in groups.values()])
        gains = np.ones(eeg.shape[:2])
        if self.caution > 0:
            kept, whole = (
                np.linalg.norm(each, axis=-1) for each in (parts.sum(0), fit(0) @ scaled)
            )
            gains = np.minimum(kept / np.maximum(whole, np.finfo(float).tiny), 1)

        artifact = np.zeros_like(eeg)
        if gains.any():
            windows, channels = np.nonzero(gains)
            inputs = np.concatenate([eeg[windows, channels, None], references[windows]], axis=1)
            length = inputs.shape[-1]
            padded = np.pad(inputs, ((0, 0), (0, 0), (0, self.length - length)), "symmetric")
            clean = self.network.predict(padded)[:, :length]
            artifact[windows, channels] = (inputs[:, 0] - clean) * gains[windows, channels, None]
        strongest = np.linalg.norm(parts, axis=-1).argmax(axis=0)[..., None]
        return {kind: artifact * (strongest == index) for index, kind in enumerate(groups)}

    def _gather_examples(
        self, pieces: Sequence[ArrayStretch], rng: np.random.Generator
    ) -> tuple[Examples, Examples]:
        if self.examples is None:
            return self._generate(pieces, rng)
        inputs, targets = self._check_examples("examples", self.examples)
        if self.validation is not None:
            return (inputs, targets), self._check_examples("validation", self.validation)
        split = len(inputs) - max(round(_VALIDATION_SHARE * len(inputs)), 1)
        return (inputs[:split], targets[:split]), (inputs[split:], targets[split:])

    def _check_examples(self, name: str, examples: Examples) -> Examples:
        shapes = [np.shape(each) for each in examples]
        count, n_rows = shapes[0][0] if shapes and shapes[0] else 0, 1 + len(self.leads.kinds)
        if count < 2 or shapes != [(count, n_rows, self.length), (count, self.length)]:
            raise ValueError(
                f"{name} must be inputs of shape (n, {n_rows}, {self.length}) and targets of shape "
                f"(n, {self.length}), with n of 2 or more; got {shapes[:3]}. Make them with "
                "simulate_training_data, with this cleaner's references and window."
            )
        inputs, targets = (np.asarray(each, dtype=np.float32) for each in examples)
        if not (np.isfinite(inputs).all() and np.isfinite(targets).all() and targets.any()):
            raise ValueError(f"{name} must be finite, and the targets not all zero.")
        return _centre(inputs), _centre(targets)

    def _generate(
        self, pieces: Sequence[ArrayStretch], rng: np.random.Generator
    ) -> tuple[Examples, Examples]:
        """Seed the generator with the recording's quiet EEG, its references and their coupling."""
        eeg = cut_windows([each.data for each in pieces], self.length)
        leads = cut_windows([each.read_references(0, each.n_times) for each in pieces], self.length)
        if eeg.shape[1] < _MIN_WINDOWS:
            raise ValueError(
                f"The data hold {eeg.shape[1]} good windows of {self.length} samples, and "
                f"{_MIN_WINDOWS} are needed to seed the training examples. Use a longer "
                "recording or a shorter window, or pass examples."
            )
        scaled = leads / self.leads.scales[:, None, None]
        predictors, responses = (rows.reshape(len(rows), -1).T for rows in (scaled, eeg))
        couplings = np.linalg.lstsq(predictors, responses, rcond=1e-5)[0].T / self.leads.scales
        activity = scaled.var(axis=-1).sum(axis=0)
        # Seeds are split before they are augmented, so validation sees none of the training's.
        split = round((1 - _VALIDATION_SHARE) * len(activity))
        n_validation = max(round(_VALIDATION_SHARE * self._n_examples), 1)
        counts = max(self._n_examples - n_validation, 1), n_validation
        sets = []
        for part, count in zip((slice(split), slice(split, None)), counts, strict=True):
            quiet = eeg[:, part][:, activity[part] <= np.median(activity[part])]
            levels = quiet.std(axis=-1)
            seeds = quiet[levels <= 3 * np.median(levels, axis=1, keepdims=True)]
            references = leads[:, part].swapaxes(0, 1)
            made = generate_examples(seeds, references, self.layout.sfreq, count, rng, couplings)
            sets.append(self._check_examples("The generated examples", made))
        return sets[0], sets[1]


def _centre(windows: np.ndarray) -> np.ndarray:
    return windows - windows.mean(axis=-1, keepdims=True)

"""Run the trained network."""

import os
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit

from ._context import N_SUMS, NOTE_SIZE, context_matrices

WEIGHTS = Path(__file__).with_name("gate.onnx")
GATED_KINDS = ("blink", "saccade", "muscle", "motion", "pop")


def quiet_quantile(preset: str | None) -> float:
    """Return the quantile of half-second powers that the network was trained to see as quiet."""
    return 0.6 if preset == "neonatal" else 0.3


def mean_of_others(n_channels: int) -> np.ndarray:
    """Return the matrix that gives each channel the mean of the other channels."""
    return (1 - np.eye(n_channels, dtype=np.float32)) / max(n_channels - 1, 1)


@cache
def _session() -> Any:
    # Without this, the import itself writes a device id and looks up a host.
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"
    import onnxruntime

    onnxruntime.disable_telemetry_events()
    options = onnxruntime.SessionOptions()
    # One thread gives the same sums on every run, and leaves the cores to parallel files.
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    return onnxruntime.InferenceSession(WEIGHTS.read_bytes(), options, ["CPUExecutionProvider"])


class Opinion(NamedTuple):
    """What the network makes of a window.

    gains, (N_GAINS, n_channels, n_frames): how much of each view of each band is artifact.
    chances, (1 + n_kinds, 2, n_channels, n_frames): of nothing and of each kind, in the low and
    the high bands.
    pattern, (n_channels, n_frames): the chance that a patient's pattern is going on.
    notes, (n_channels, NOTE_SIZE, n_notes): what a later window may remember of this one.
    """

    gains: np.ndarray
    chances: np.ndarray
    pattern: np.ndarray
    notes: np.ndarray


def run_network(dynamic: np.ndarray, static: np.ndarray, memory: np.ndarray | None) -> Opinion:
    """Judge a window. `memory`, (n_channels, NOTE_SIZE, N_SUMS), sums the notes from before it."""
    n_channels = len(static)
    gather, spread = context_matrices(dynamic.shape[-1])
    if memory is None:
        memory = np.zeros((n_channels, NOTE_SIZE, N_SUMS), np.float32)
    inputs = {"dynamic": dynamic, "static": static, "others": mean_of_others(n_channels)}
    inputs |= {"gather": gather, "spread": spread, "memory": memory}
    gains, logits, notes = _session().run(None, inputs)
    kinds = logits[:, :-1].reshape(n_channels, 2, 1 + len(GATED_KINDS), -1).transpose(2, 1, 0, 3)
    chances = np.exp(np.maximum(kinds - kinds.max(axis=0), -40), order="C")
    chances /= chances.sum(axis=0)
    return Opinion(gains.swapaxes(0, 1), chances, expit(logits[:, -1]), notes)

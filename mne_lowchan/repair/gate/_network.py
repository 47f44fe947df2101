"""Run the trained network."""

import os
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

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


def run_network(dynamic: np.ndarray, static: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return gains, and the chances of nothing and of each kind in the low and the high bands.

    Their shapes are (N_GAINS, n_channels, n_frames) and (5, 2, n_channels, n_frames).
    """
    inputs = {"dynamic": dynamic, "static": static, "others": mean_of_others(len(static))}
    gains, logits = _session().run(None, inputs)
    logits = logits.reshape(len(static), 2, 1 + len(GATED_KINDS), -1).transpose(2, 1, 0, 3)
    chances = np.exp(np.maximum(logits - logits.max(axis=0), -40), order="C")
    chances /= chances.sum(axis=0)
    return gains.swapaxes(0, 1), chances

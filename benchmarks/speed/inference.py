"""The gate's network in NumPy beside ONNX Runtime: ``python -m benchmarks.speed.inference``."""

import numpy as np
import onnx
from threadpoolctl import threadpool_limits

from mne_lowchan.repair.gate._features import N_DYNAMIC, N_GAINS, N_STATIC
from mne_lowchan.repair.gate._network import WEIGHTS, mean_of_others, run_network

from .cleaning import cpu_seconds

_WEIGHTS = {
    w.name.removesuffix(".half"): onnx.numpy_helper.to_array(w).astype(np.float32).squeeze()
    for w in onnx.load(WEIGHTS).graph.initializer
}


def _dense(name: str, x: np.ndarray) -> np.ndarray:
    """Apply a linear or strided layer to (rows, frames, width)."""
    weight = np.atleast_3d(_WEIGHTS[f"{name}.weight"]).T.reshape(-1, len(_WEIGHTS[f"{name}.bias"]))
    out = x.reshape(-1, len(weight)) @ weight + _WEIGHTS[f"{name}.bias"]
    return out.reshape(len(x), -1, weight.shape[1])


def _up(name: str, x: np.ndarray) -> np.ndarray:
    weight = _WEIGHTS[f"{name}.weight"].swapaxes(1, 2)
    out = x @ weight.reshape(len(weight), -1)
    return out.reshape(len(x), -1, weight.shape[2]) + _WEIGHTS[f"{name}.bias"]


def _residuals(name: str, x: np.ndarray, *dilations: int) -> np.ndarray:
    for k, step in enumerate(dilations):
        layer = f"{name}.{k}.convolution" if len(dilations) > 1 else f"{name}.convolution"
        before, now, after = np.ascontiguousarray(_WEIGHTS[f"{layer}.weight"].T)
        y = x @ now + _WEIGHTS[f"{layer}.bias"]
        y[:, step:] += x[:, :-step] @ before
        y[:, :-step] += x[:, step:] @ after
        x = x + np.maximum(y, 0, out=y) - 0.1
    return x


def _exchange(name: str, x: np.ndarray) -> np.ndarray:
    sent = np.maximum(_dense(f"{name}.send", x), 0)
    return x + _dense(f"{name}.receive", np.tensordot(mean_of_others(len(x)), sent, 1))


def numpy_gains(dynamic: np.ndarray, static: np.ndarray) -> np.ndarray:
    """Return the gains as `run_network` does."""
    context = np.maximum(_dense("context.0", static), 0)
    fine = _residuals("fine_in", _dense("enter", dynamic.mT) + _dense("to_fine", context), 1)
    middle = _exchange(
        "middle_exchange", _residuals("middle_in", _dense("down_middle", fine), 1, 2)
    )
    coarse = _residuals("near", _dense("down_coarse", middle) + _dense("to_coarse", context), 1, 2)
    coarse = _residuals("far", _exchange("coarse_exchange", coarse), 4, 8, 1)
    middle = _residuals("middle_out", middle + _up("up_middle", coarse), 2, 1)
    out = _dense("leave", _residuals("fine_out", fine + _up("up_fine", middle), 1))
    return (0.5 + 0.5 * np.tanh(out[..., :N_GAINS] / 2)).transpose(2, 0, 1)


def main() -> None:
    """Time both on four channels, for a live window and for an offline block."""
    rng = np.random.default_rng(0)
    for seconds in (3, 108):
        shapes = (4, N_DYNAMIC, 32 * seconds), (4, N_STATIC)
        x = [rng.standard_normal(shape, np.float32) for shape in shapes]
        np.testing.assert_allclose(numpy_gains(*x), run_network(*x)[0], atol=1e-3)
        ours, other = (cpu_seconds(f, *x, repeats=30) for f in (run_network, numpy_gains))
        print(
            f"{seconds} s: NumPy takes {other / ours:.2f} times ONNX Runtime's {ours * 1e3:.1f} ms"
        )


if __name__ == "__main__":
    with threadpool_limits(1):
        main()

"""The published network and its training loop."""

import copy
import logging
from collections.abc import Callable

import numpy as np
import torch
from torch import nn
from tqdm import tqdm

from ..._utils.messages import logger

Examples = tuple[np.ndarray, np.ndarray]

_FILTERS, _KERNEL, _FEATURES, _UNITS = 32, 32, 256, 8
_INFERENCE_SAMPLES = 2**13


class Network(nn.Module):
    """From windows of one EEG channel and its references to the clean EEG, in the data's units.

    The inputs are divided by fixed `scales`, one per row, and the output is multiplied by the last.
    """

    scales: torch.Tensor

    def __init__(self, n_references: int, length: int, seed: int = 0) -> None:
        super().__init__()
        n_rows = 1 + n_references
        self.register_buffer("scales", torch.ones(n_rows + 1))
        with torch.random.fork_rng(devices=[]):
            torch.manual_seed(seed)
            self.temporal = nn.Conv2d(1, _FILTERS, (_KERNEL, n_rows))
            self.spatial = nn.Conv2d(_FILTERS, _FEATURES, (1, n_rows))
            self.lstm = nn.LSTM(_FEATURES, _UNITS, batch_first=True)
            self.dense = nn.Linear(_UNITS * length, length)
            self._initialise_as_keras()

    def forward(self, windows: torch.Tensor) -> torch.Tensor:
        """Map (n_windows, 1 + n_references, length) to (n_windows, length).

        Both convolutions are written as matrix products, which a CPU does several times faster.
        """
        n_rows = windows.shape[1]
        padded = nn.functional.pad(windows / self.scales[:-1, None], _same_padding(_KERNEL))
        patches = padded.unfold(2, _KERNEL, 1).transpose(1, 2).flatten(2)
        # Slide the kernel, not the data, across the electrodes.
        kernel = nn.functional.pad(self.temporal.weight[:, 0], _same_padding(n_rows)[::-1])
        shifted = (
            kernel.unfold(2, n_rows, 1).flip(2).permute(0, 2, 3, 1).reshape(-1, patches.shape[2])
        )
        hidden = nn.functional.linear(
            patches, shifted, self.temporal.bias.repeat_interleave(n_rows)
        )
        hidden = nn.functional.linear(
            hidden.relu_(), self.spatial.weight.flatten(1), self.spatial.bias
        )
        return self.dense(self.lstm(hidden.relu_())[0].flatten(1)) * self.scales[-1]

    def predict(self, windows: np.ndarray) -> np.ndarray:
        """Run on an array of any number of windows."""
        batches = torch.as_tensor(windows, dtype=torch.float32).split(
            max(_INFERENCE_SAMPLES // windows.shape[-1], 1)
        )
        with torch.inference_mode():
            return torch.cat([self(batch) for batch in batches]).double().numpy()

    def get_arrays(self) -> dict[str, np.ndarray]:
        """Return the weights and scales by name."""
        return {name: value.numpy().copy() for name, value in self.state_dict().items()}

    def set_arrays(self, arrays: dict[str, np.ndarray]) -> None:
        """Take over what `get_arrays` returned."""
        self.load_state_dict({name: torch.tensor(value) for name, value in arrays.items()})

    def _initialise_as_keras(self) -> None:
        for name, parameter in self.named_parameters():
            if "bias" in name:
                nn.init.zeros_(parameter)
            elif "weight_hh" in name:
                nn.init.orthogonal_(parameter)
            else:
                nn.init.xavier_uniform_(parameter)
        nn.init.ones_(self.lstm.bias_ih_l0[_UNITS : 2 * _UNITS])  # the forget gate starts open


def train(
    network: Network,
    training: Examples,
    validation: Examples,
    rng: np.random.Generator,
    *,
    max_epochs: int,
    patience: int,
    batch_size: int,
    on_best: Callable[[list[tuple[float, float]]], None],
) -> list[tuple[float, float]]:
    """Train with Adam until the validation loss stops falling, and restore the best weights.

    Return each epoch's training and validation loss: the mean squared error over the variance of
    the clean EEG. `on_best` gets those so far, after each epoch that is the best yet.
    """
    inputs, targets = (torch.as_tensor(each, dtype=torch.float32) for each in training)
    scales = torch.cat([inputs.std(dim=(0, 2)), targets.std()[None]])
    network.scales.copy_(torch.where(scales > 0, scales, torch.inf))
    unit = float(network.scales[-1])
    optimiser = torch.optim.Adam(network.parameters(), lr=1e-3, eps=1e-7, fused=True)
    history: list[tuple[float, float]] = []
    best_loss, best_epoch, best_state = np.inf, 0, {}
    quiet = not logger.isEnabledFor(logging.INFO)
    with tqdm(total=max_epochs * len(inputs), unit=" examples", disable=quiet) as bar:
        for epoch in range(max_epochs):
            bar.set_description(f"Epoch {epoch + 1} of at most {max_epochs}")
            total = 0.0
            for batch in torch.as_tensor(rng.permutation(len(inputs))).split(batch_size):
                with torch.enable_grad():
                    loss = ((network(inputs[batch]) - targets[batch]) / unit).square().mean()
                optimiser.zero_grad()
                loss.backward()
                optimiser.step()
                total += loss.item() * len(batch)
                bar.update(len(batch))
            checked = float(np.mean(((network.predict(validation[0]) - validation[1]) / unit) ** 2))
            if not np.isfinite(checked):
                raise FloatingPointError("Training diverged. Check the data for extreme values.")
            history.append((total / len(inputs), checked))
            bar.set_postfix(validation=f"{checked:.3f}", refresh=False)
            if checked < best_loss:
                best_loss, best_epoch = checked, epoch
                best_state = copy.deepcopy(network.state_dict())
                on_best(history)
            elif epoch - best_epoch >= patience:
                break
    network.load_state_dict(best_state)
    return history


def _same_padding(size: int) -> tuple[int, int]:
    return (size - 1) // 2, size // 2

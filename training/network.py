"""The gate: a small U-Net over frames, with a view of tens of seconds, shared by all channels.

Inside, signals are images of height one, (rows, width, 1, frames), because ONNX Runtime has its
fastest kernels for two-dimensional convolutions only.
"""

import torch
from torch import Tensor, nn
from torch.nn import functional

from mne_lowchan.repair.gate._context import N_SUMS, NOTE_SIZE
from mne_lowchan.repair.gate._features import N_DYNAMIC, N_GAINS, N_STATIC
from mne_lowchan.repair.gate._network import GATED_KINDS

# For the low and the high bands: nothing, or one of the kinds. A last logit is for a brain pattern.
N_GROUPS, N_CLASSES = 2, 1 + len(GATED_KINDS)
_SHIFT = 0.1


def _pool(n_in: int, n_out: int, frames: int = 1) -> nn.Conv2d:
    return nn.Conv2d(n_in, n_out, (1, frames), stride=(1, frames))


def _spread(n_in: int, n_out: int, frames: int) -> nn.ConvTranspose2d:
    return nn.ConvTranspose2d(n_in, n_out, (1, frames), stride=(1, frames))


class Residual(nn.Module):
    """One dilated convolution, added to its input."""

    def __init__(self, width: int, dilation: int) -> None:
        super().__init__()
        self.convolution = nn.Conv2d(width, width, (1, 3), 1, (0, dilation), (1, dilation))

    def forward(self, x: Tensor) -> Tensor:
        """Map (rows, width, 1, frames) to the same."""
        # relu(z) - shift, in the form that fuses with the convolution.
        layer = self.convolution
        z = functional.conv2d(
            x, layer.weight, layer.bias - _SHIFT, 1, layer.padding, layer.dilation
        )
        return x + functional.hardtanh(z, -_SHIFT, 1e30)


class Exchange(nn.Module):
    """Tell each channel what the other channels of its recording see."""

    def __init__(self, width: int, message: int) -> None:
        super().__init__()
        self.send, self.receive = _pool(width, message), _pool(message, width)

    def forward(self, x: Tensor, others: Tensor) -> Tensor:
        """Mix the rows of `x` by `others`, (rows, rows)."""
        sent = functional.relu(self.send(x))
        return x + self.receive((others @ sent.flatten(1)).view_as(sent))


class Surroundings(nn.Module):
    """Tell each moment what the past and the coming tens of seconds hold."""

    def __init__(self, width: int, hidden: int = 96) -> None:
        super().__init__()
        self.note = _pool(width, NOTE_SIZE - 1)
        self.read = nn.Sequential(
            _pool(NOTE_SIZE * N_SUMS, hidden), nn.ReLU(), _pool(hidden, width)
        )

    def forward(
        self, x: Tensor, gather: Tensor, spread: Tensor, memory: Tensor
    ) -> tuple[Tensor, Tensor]:
        """Return `x` informed, and its notes. `memory` holds the sums of earlier notes."""
        notes = functional.relu(self.note(x))[:, :, 0]
        notes = torch.cat([notes, torch.ones_like(notes[:, :1])], dim=1)
        sums = (notes @ gather).reshape(x.shape[0], NOTE_SIZE, N_SUMS, -1) + memory[..., None]
        means = (sums / (sums[:, -1:] + 2)).flatten(1, 2)[:, :, None]
        return x + self.read(means) @ spread, notes


class Gate(nn.Module):
    """Features at 32 frames a second to gains in [0, 1] and class logits."""

    def __init__(self, fine: int = 40, middle: int = 48, coarse: int = 80) -> None:
        super().__init__()
        self.context = nn.Sequential(nn.Linear(N_STATIC, 96), nn.ReLU())
        self.to_fine, self.to_coarse = nn.Linear(96, fine), nn.Linear(96, coarse)
        self.to_late = nn.Linear(96, coarse)
        self.enter, self.fine_in = _pool(N_DYNAMIC, fine), Residual(fine, 1)
        self.down_middle = _pool(fine, middle, 2)
        self.middle_in = nn.Sequential(Residual(middle, 1), Residual(middle, 2))
        self.middle_exchange = Exchange(middle, 24)
        self.down_coarse = _pool(middle, coarse, 4)
        self.near = nn.Sequential(Residual(coarse, 1), Residual(coarse, 2))
        self.coarse_exchange = Exchange(coarse, 32)
        self.far = nn.Sequential(Residual(coarse, 4), Residual(coarse, 8), Residual(coarse, 1))
        self.surroundings = Surroundings(coarse)
        self.late_exchange = Exchange(coarse, 32)
        self.late = nn.Sequential(Residual(coarse, 2), Residual(coarse, 1))
        self.up_middle = _spread(coarse, middle, 4)
        self.middle_out = nn.Sequential(Residual(middle, 2), Residual(middle, 1))
        self.up_fine = _spread(middle, fine, 2)
        self.fine_out = Residual(fine, 1)
        self.leave = _pool(fine, N_GAINS + N_GROUPS * N_CLASSES + 1)
        with torch.no_grad():
            self.leave.weight *= 0.1
            self.leave.bias[:N_GAINS] = -3

    def forward(
        self,
        dynamic: Tensor,
        static: Tensor,
        others: Tensor,
        gather: Tensor,
        spread: Tensor,
        memory: Tensor,
    ) -> tuple[Tensor, Tensor, Tensor]:
        """Return gains, logits and notes, each (rows, values, time)."""
        context = self.context(static)
        fine = self.fine_in(
            self.enter(dynamic[:, :, None]) + self.to_fine(context)[..., None, None]
        )
        middle = self.middle_exchange(self.middle_in(self.down_middle(fine)), others)
        coarse = self.near(self.down_coarse(middle) + self.to_coarse(context)[..., None, None])
        coarse = self.far(self.coarse_exchange(coarse, others))
        coarse, notes = self.surroundings(coarse, gather, spread, memory)
        coarse = coarse + self.to_late(context)[..., None, None]
        coarse = self.late(self.late_exchange(coarse, others))
        middle = self.middle_out(middle + self.up_middle(coarse))
        out = self.leave(self.fine_out(fine + self.up_fine(middle)))[:, :, 0]
        return torch.sigmoid(out[:, :N_GAINS]), out[:, N_GAINS:], notes

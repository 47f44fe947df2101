"""What training makes small."""

import torch
from torch import Tensor
from torch.nn import functional

from mne_lowchan.repair.gate._bands import N_BANDS, N_LOW
from mne_lowchan.repair.gate._features import N_GAINS

from .batches import Batch
from .examples import ARTIFACT, CLASSES, PATTERN, PRECIOUS, SURE
from .network import N_CLASSES, N_GROUPS

# An error during a spindle, slow wave, spike or seizure counts this many times more.
_PRECIOUS_WEIGHT = 3.0
_IS_HIGH = (torch.arange(N_GAINS) < 2 * N_BANDS) & (torch.arange(N_GAINS) % N_BANDS >= N_LOW)
_GROUPS = torch.stack([~_IS_HIGH, _IS_HIGH]).float()


def losses_of(batch: Batch, gains: Tensor, logits: Tensor) -> Tensor:
    """Return the losses of the waveform, the classes and the patterns."""
    targets = batch.targets
    sure, precious = targets[:, SURE], targets[:, PRECIOUS]

    def per_piece(x: Tensor) -> Tensor:
        return batch.means @ (x * sure[:, 0] * batch.emphasis).sum(dim=1)

    following = torch.cat([gains[..., 1:], gains[..., -1:]], dim=-1)
    errors = _GROUPS @ (gains.lerp(following, batch.shifts) * batch.bases) - targets[:, ARTIFACT]
    error = (errors[:, 0] + sure[:, 1] * errors[:, 1]) ** 2
    # Between a squared error, which a few huge artifacts would rule, and decibels.
    waveform = 4 * (per_piece(error * (1 + _PRECIOUS_WEIGHT * precious)) + 0.03) ** 0.25

    chances = logits[:, :-1].unflatten(1, (N_GROUPS, N_CLASSES)).log_softmax(dim=2)
    surprise = -(targets[:, CLASSES].view_as(chances) * chances).sum(dim=2)
    classes = per_piece((surprise[:, 0] + sure[:, 1] * surprise[:, 1]) * (0.5 + precious))
    pattern = functional.binary_cross_entropy_with_logits(
        logits[:, -1], targets[:, PATTERN].clamp(0, 1), reduction="none"
    )
    parts = torch.stack([waveform, classes, 0.8 * per_piece(pattern)])
    return parts @ batch.weights / len(batch.weights) / 1.4

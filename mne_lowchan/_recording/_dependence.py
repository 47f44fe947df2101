"""Keep exact relations between channels, such as an average reference, through a repair."""

import numpy as np

from ._unrepairable import Reader, read_chunks

_NULL_POWER = 1e-10  # above the rounding of single precision, far below any sensor's noise


def find_subspace_projector(read: Reader, n_times: int) -> np.ndarray | None:
    """Return the projector onto the space that the channels span, or None if they fill it.

    Brain and artifact both lie in that space, so projecting an estimate can only improve it.
    """
    n_channels = len(read(0, 1))
    if n_channels < 2:
        return None
    gram, n_used = np.zeros((n_channels, n_channels)), 0
    for _, _, chunk in read_chunks(read, n_times):
        finite = np.isfinite(chunk).all(axis=0)
        steps = np.diff(chunk if finite.all() else chunk[:, finite])  # blind to offsets
        gram += steps @ steps.T
        n_used += steps.shape[1]
    scales = np.sqrt(np.diag(gram))
    if n_used < 10 * n_channels or not scales.all():
        return None
    powers, directions = np.linalg.eigh(gram / np.outer(scales, scales))
    null = directions[:, powers < _NULL_POWER]
    if not null.size:
        return None
    null[np.linalg.norm(null, axis=1) < 1e-4] = 0
    basis = np.linalg.qr(null / scales[:, np.newaxis])[0]
    onto_null = basis @ basis.T
    onto_null[np.abs(onto_null) < 1e-6] = 0  # unrelated channels must keep their exact zeros
    return np.eye(n_channels) - onto_null

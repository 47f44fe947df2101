"""Find the rows that were written more than once."""

import numpy as np
import pandas as pd

from ..._utils.spans import find_spans, get_lengths, to_indices

_SHORTEST_RUN = 6  # of repeats that are no coincidence


def find_originals(
    signals: list[np.ndarray], stamps: np.ndarray | None, counter: np.ndarray | None
) -> np.ndarray:
    """Return the row that each row repeats, which is itself for most.

    A repeat has the values, stamp and count of an earlier row. That proves it where each sample
    has a stamp or count of its own. Where a packet's samples share them, a railed amplifier gives
    such rows too, so only runs of repeats in a moving signal count.
    """
    rows = np.arange(len(signals[0]))
    labels = [each for each in (stamps, counter) if each is not None]
    if not labels:
        return rows
    label, value = _hash(labels), _hash(signals)
    codes = pd.factorize(_hash([label, value]))[0]
    is_first = np.diff(np.maximum.accumulate(codes), prepend=-1) > 0
    if is_first.all():
        return rows
    originals = rows[is_first][codes]
    share_alike = np.mean(np.diff(label[is_first]) == 0) if is_first.sum() > 1 else 1
    is_moving = ~np.all(
        [(each == np.fmin.reduce(each)) | (each == np.fmax.reduce(each)) for each in signals],
        axis=0,
    )
    is_varied = len(pd.unique(value[is_moving])) > np.sum(is_first & is_moving) / 2
    if stamps is not None and share_alike == 0:
        return originals
    if not is_varied:
        return rows
    is_repeat = ~is_first & is_moving
    if stamps is None or share_alike > 0.02:
        is_repeat &= _is_in_run(rows - originals)
    return np.where(is_repeat, originals, rows)


def _hash(columns: list[np.ndarray]) -> np.ndarray:
    table = pd.DataFrame(dict(enumerate(columns)), copy=False)
    return pd.util.hash_pandas_object(table, index=False).to_numpy()


def _is_in_run(distances: np.ndarray) -> np.ndarray:
    """Mark the blocks that come again, and the stretches in which every row comes twice."""
    is_in_run = np.zeros(len(distances), bool)
    in_block = (distances[1:] == distances[:-1]) & (distances[1:] > 1)
    in_pairs = distances[1:] + distances[:-1] == 1
    for continues, shortest in ((in_block, _SHORTEST_RUN), (in_pairs, 2 * _SHORTEST_RUN)):
        spans = find_spans(continues) + np.array([0, 1])
        is_in_run[to_indices(spans[get_lengths(spans) >= shortest])] = True
    return is_in_run

"""Where simulated electrodes sit, on a disc: Cz at the origin, Fpz at (0, 1), T8 at (1, 0)."""

import re
from collections.abc import Sequence

import numpy as np

from .._utils.sites import parse_sites

_ROWS = {
    **{"N": 5, "FP": 4, "AF": 3, "F": 2, "FC": 1, "FT": 1, "C": 0, "T": 0},
    **{"CP": -1, "TP": -1, "P": -2, "PO": -3, "O": -4, "I": -5},
}
_HEADBAND = {("TP9",), ("AF7",), ("AF8",), ("TP10",)}
_STAND_INS = ("Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2")


def place_electrodes(ch_names: Sequence[str]) -> tuple[np.ndarray, np.ndarray]:
    """Return positions (n_electrodes, 2) and the matrix that takes their voltages to channels."""
    sites = [parse_sites(name)[:2] for name in ch_names]
    if set(sites) == _HEADBAND:
        sites = [(*site, "Fpz") for site in sites]
    positions: list[np.ndarray] = []
    terms = []
    shared: dict[str, int] = {}
    for channel, pair in enumerate(sites):
        # Every channel has an electrode of its own, so no two channels are copies.
        own = _position(pair[0]) if pair else None
        if own is None:
            lap, index = divmod(channel, len(_STAND_INS))
            own = 0.8**lap * np.asarray(_position(_STAND_INS[index]))
        terms.append((channel, len(positions), 1.0))
        positions.append(own)
        if len(pair) == 2 and (reference := _position(pair[1])) is not None:
            if pair[1] not in shared:
                shared[pair[1]] = len(positions)
                positions.append(reference)
            terms.append((channel, shared[pair[1]], -1.0))
    montage = np.zeros((len(ch_names), len(positions)))
    for channel, electrode, sign in terms:
        montage[channel, electrode] = sign
    return np.array(positions), montage


def spread(positions: np.ndarray, centre: tuple[float, float], width: float) -> np.ndarray:
    """Return the gain at each electrode of a source under `centre`."""
    return 1 / (1 + np.sum((positions - centre) ** 2, axis=1) / width**2)


def _position(site: str) -> np.ndarray | None:
    match = re.fullmatch(r"([A-Z]+?)(Z|\d+)H?", site.upper())
    if match is None:
        return None
    letters, number = match[1], 0 if match[2] == "Z" else int(match[2])
    side = -1 if number % 2 else 1
    if letters in ("A", "M"):
        return np.array([1.3 * side, -0.2])
    # A 10-05 row such as FCC lies between the two rows whose names it joins.
    rows = [_ROWS[part] for part in (letters[:2], letters[-2:]) if part in _ROWS]
    if not rows:
        return None
    row = float(np.mean(rows))
    midline = np.array([0, row / 4])
    if number == 0:
        return midline
    azimuth = np.deg2rad(90 - 18 * np.clip(row, -4, 4))
    rim = np.array([side * np.sin(azimuth), np.cos(azimuth)])
    column = 4 if abs(row) >= 4 else (number + 1) // 2
    return 1.25 * rim if column > 4 else midline + (rim - midline) * column / 4

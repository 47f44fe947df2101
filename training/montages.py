"""Random low-channel montages, and scalp fields on their electrodes."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from .shapes import log_uniform, pick

CAP_SITES = "Fp1 Fp2 F3 F4 F7 F8 T3 T4 C3 C4 T5 T6 P3 P4 O1 O2 Fz Cz Pz"
MUSE = ["TP9", "AF7", "AF8", "TP10"]

# Seen from above: x to the right ear, y to the nose, the Fpz–T7–Oz ring at radius 1.
_LEFT = {
    ("Fp1", "Fp2"): (-0.31, 0.95),
    ("AF3", "AF4"): (-0.33, 0.76),
    ("AF7", "AF8"): (-0.59, 0.81),
    ("F3", "F4"): (-0.42, 0.52),
    ("F7", "F8"): (-0.81, 0.59),
    ("FC5", "FC6"): (-0.72, 0.28),
    ("C3", "C4"): (-0.5, 0.0),
    ("T3", "T4"): (-1.0, 0.0),
    ("TP9", "TP10"): (-1.1, -0.35),
    ("P3", "P4"): (-0.42, -0.52),
    ("T5", "T6"): (-0.81, -0.59),
    ("O1", "O2"): (-0.31, -0.95),
}
POSITIONS = {"Fpz": (0.0, 1.0), "Fz": (0.0, 0.5), "Cz": (0.0, 0.0), "Pz": (0.0, -0.5)}
POSITIONS["Oz"] = (0.0, -1.0)
for (_left, _right), (_x, _y) in _LEFT.items():
    POSITIONS |= {_left: (_x, _y), _right: (-_x, _y)}


def positions_of(sites: Iterable[str]) -> np.ndarray:
    """Return the positions, (n, 2), of sites under their old or new names."""
    return np.array([POSITIONS[{"T7": "T3", "T8": "T4"}.get(site, site)] for site in sites])


CAP_POSITIONS = positions_of(CAP_SITES.split())


@dataclass
class Montage:
    """Channel names, electrode positions (n, 2), and the channels' weights on the electrodes."""

    names: list[str]
    positions: np.ndarray
    weights: np.ndarray

    def blob(self, centre: np.ndarray, width: float) -> np.ndarray:
        """Return a field on the electrodes that falls off from 1 at `centre`."""
        return 1 / (1 + np.sum((self.positions - centre) ** 2, axis=1) / width**2) ** 1.5

    def mixing(self, rng: Generator, recorded_at: np.ndarray, turned: bool = False) -> np.ndarray:
        """Return the weights that give the channels from a cap, mirrored or `turned` at random."""
        x, y = self.positions.T
        at = (x * pick(rng, [1, -1]) + 1j * y) * np.exp(2j * np.pi * rng.random() * turned)
        nearness = 1 / (np.abs(at[:, None] - recorded_at @ [1, 1j]) ** 2 + 0.004) ** 2
        return (self.weights @ (nearness / nearness.sum(axis=1, keepdims=True))).astype(np.float32)

    def brain_field(self, rng: Generator, centre: np.ndarray | None = None) -> np.ndarray:
        """Return the channel gains, the largest being 1, of a focal or a wide cortical source."""
        if centre is None:
            field = self.blob(rng.uniform(-0.9, 0.9, 2), log_uniform(rng, 0.3, 2))
        else:
            field = self.blob(centre + rng.normal(0, 0.15, 2), log_uniform(rng, 0.9, 2))
        gains = self.weights @ (field * rng.lognormal(0, 0.08, field.size))
        return gains / (np.abs(gains).max() + 1e-9)


def _sites(rng: Generator, count: int) -> list[str]:
    """Draw sites, mostly in left-right pairs and often with the forehead, as devices have them."""
    if count == 1:
        common = ["Fp1", "Fp2", "Fpz", "AF7", "Cz", "C3"]
        return [pick(rng, common if rng.random() < 0.7 else list(POSITIONS))]
    if rng.random() < 0.25:
        return [str(site) for site in rng.permutation(list(POSITIONS))[:count]]
    pairs = [list(_LEFT)[k] for k in rng.permutation(len(_LEFT))]
    if rng.random() < (0.35 if count == 2 else 0.65):
        pairs.insert(0, ("Fp1", "Fp2"))
    return list(dict.fromkeys(site for pair in pairs for site in pair))[:count]


def _partner(rng: Generator, site: str, chained: bool) -> str:
    """Draw the other electrode of a bipolar channel: any, or a neighbour as in clinical chains."""
    others = [other for other in CAP_SITES.split() if other != site]
    distances = np.linalg.norm(positions_of(others) - POSITIONS[site], axis=1)
    near = [other for other, far in zip(others, distances, strict=True) if 0.3 < far < 0.75]
    return pick(rng, near if chained and near else others)


def draw_montage(rng: Generator, muse: bool) -> Montage:
    """Draw 1 to 16 channels under an ear, forehead, vertex, average or bipolar reference."""
    count = pick(rng, [1, 2, 3, 4, 6, 8, 16], [50, 22, 3, 12, 2, 10, 0.3])
    sites, reference = _sites(rng, count), pick(rng, range(6), [60, 7, 4, 4, 7, 18])
    if muse:
        sites, reference = MUSE, 1
    names, eye = list(sites), np.eye(len(sites))
    if reference == 0 or (reference == 4 and count < 3):
        weights = eye
    elif reference == 4:
        weights = eye - 1 / count
    elif reference == 5:
        chained = rng.random() < 0.7
        others = [_partner(rng, site, chained) for site in sites]
        names = [f"{a}-{b}" for a, b in zip(sites, others, strict=True)]
        sites, weights = sites + others, np.hstack([eye, -eye])
    else:
        site = ["Fpz", "Cz", "TP10"][reference - 1]
        names = [name if name != site else "Pz" for name in names]
        sites, weights = [*names, site], np.hstack([eye, -np.ones((len(eye), 1))])
    positions = positions_of(sites)
    positions = positions + rng.normal(0, 0.03, positions.shape)
    if rng.random() < 0.15:
        names = [f"ch{k}" for k in range(len(names))]
    return Montage(names, positions, weights.astype(np.float32))

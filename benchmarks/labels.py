"""Precision and recall of the component labels: ``python -m benchmarks.labels --data DIR``."""

import argparse
from collections import defaultdict
from pathlib import Path

import mne
import numpy as np

import mne_lowchan as lc

from .scoreboard import scenes

# The added artifacts that each label stands for.
LABELS = {
    "eog": ("blink", "saccade"),
    "ecg": ("ecg",),
    "muscle": ("muscle",),
    "motion": ("motion",),
}
SCENES = {
    "blink": ("blink",),
    "ecg": ("ecg",),
    "muscle": ("muscle",),
    "muscle-40": ("muscle",),
    "motion": ("motion",),
    "mixed": ("blink", "saccade", "ecg", "muscle", "motion"),
    "clean": (),
    "saccade": ("saccade",),
}


def clean_with_ica(raw: mne.io.BaseRaw) -> mne.io.BaseRaw:
    """Fit, label, exclude all that is labelled, and apply in place."""
    ica = lc.MAICA().fit(raw)
    ica.exclude = sorted(set().union(*ica.label_components(raw).values()))
    return ica.apply(raw)


def mix(
    truth: mne.io.BaseRaw, parts: dict[str, np.ndarray], *, without: tuple[str, ...] = ()
) -> mne.io.RawArray:
    """Return the truth plus the artifacts, some of them perhaps left out."""
    added = sum(part for kind, part in parts.items() if kind not in without)
    return mne.io.RawArray(truth.get_data() + added, truth.info)


def true_components(
    ica: lc.LowChannelICA,
    truth: mne.io.BaseRaw,
    parts: dict[str, np.ndarray],
    kinds: tuple[str, ...],
) -> set[int]:
    """Return the components that take most of their variance from these kinds of artifact."""
    if not parts.keys() & set(kinds):
        return set()
    whole, rest = (ica.get_sources(mix(truth, parts, without=k)).get_data() for k in ((), kinds))
    return set(np.flatnonzero((whole - rest).var(axis=1) > 0.5 * whole.var(axis=1)).tolist())


def _make(
    data: Path, scene: str, layout: str, subject: int
) -> tuple[mne.io.BaseRaw, dict[str, np.ndarray]]:
    """Follow the scoreboard's recipe, but keep the artifacts apart."""
    truth, _ = scenes.make(data, "clean", layout, subject)
    rng = np.random.default_rng([list(SCENES).index(scene), len(truth.ch_names), subject])
    montage = np.array(list(scenes.LAYOUTS[layout].values()))
    added = {
        kind: scenes.to_raw(
            scenes.SCENES[kind][0](data, montage, rng), truth.ch_names, scenes.SFREQ
        )
        for kind in SCENES[scene]
    }
    if scene == "muscle-40":
        for raw in (truth, *added.values()):
            raw.filter(None, 40)
    return truth, {kind: raw.get_data() for kind, raw in added.items()}


def main() -> None:
    """Print hits, false alarms and misses by scene, then precision and recall over all scenes."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--only", nargs="+", choices=list(SCENES), default=list(SCENES))
    parser.add_argument("--people", type=int, default=6, help="how many of the six to use")
    args = parser.parse_args()
    mne.set_log_level("ERROR")
    counts: dict[tuple[str, str], np.ndarray] = defaultdict(lambda: np.zeros(3, int))
    cases = [(lay, i) for lay in scenes.LAYOUTS for i in range(args.people)]
    print(f"{'hit, false, missed':20}" + "".join(f"{kind:>16}" for kind in LABELS), " unflagged")
    for scene in args.only:
        unflagged = 0
        for layout, subject in cases:
            truth, parts = _make(args.data, scene, layout, subject)
            raw = mix(truth, parts)
            ica = lc.MAICA().fit(raw)
            labels = ica.label_components(raw)
            unflagged += not any(labels.values())
            for kind, added in LABELS.items():
                found, true = set(labels[kind]), true_components(ica, truth, parts, added)
                counts[scene, kind] += len(found & true), len(found - true), len(true - found)
        cells = "".join(f"{counts[scene, kind]!s:>16}" for kind in LABELS)
        print(f"{scene:20}{cells}  {unflagged} of {len(cases)}", flush=True)
    for kind in LABELS:
        hits, false, missed = np.sum([counts[scene, kind] for scene in args.only], axis=0)
        precision, recall = hits / max(hits + false, 1), hits / max(hits + missed, 1)
        print(f"{kind}: precision {precision:.3f}, recall {recall:.3f}")


if __name__ == "__main__":
    main()

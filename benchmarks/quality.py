"""What is called bad in the real recordings: ``python -m benchmarks.quality --data DIR``."""

import argparse
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path

import mne
import numpy as np
import pandas as pd

import mne_lowchan as lc
from mne_lowchan._quality._assess import list_electrodes

_ARRAYS = "anaesthesia ds002778_blink_labels ganglion_4ch icu icu_patterns motor_cap siena"
_FILES = (
    "eegmat/*.edf eegmmidb/*.edf eeglab_sample/*.set neonatal/*.edf muse_erp/*/*.gz "
    "openbci_cyton/*.gz yasa_samples/*.fif devices/real/muse_* devices/real/openbci_v6* "
    "devices/real/*psg.edf"
)


def _wrap(microvolts: np.ndarray, names: list[str], sfreq: float) -> mne.io.BaseRaw:
    info = mne.create_info(names, float(sfreq), "eeg")
    return mne.io.RawArray(1e-6 * np.atleast_2d(microvolts).astype(float), info)


def _read_all(data: Path) -> Iterator[tuple[str, mne.io.BaseRaw]]:
    for path in sorted(path for name in _ARRAYS.split() for path in (data / name).rglob("*.npz")):
        with np.load(path) as z:
            yield str(path.relative_to(data)), _wrap(z["data"], z["ch_names"].tolist(), z["sfreq"])
    with np.load(data / "bonn/bonn.npz") as z:
        for group in "ZONFS":
            for index, trace in enumerate(z[group]):
                yield f"bonn/{group}{index}", _wrap(trace, ["EEG"], 173.61)
    for path in sorted(data.glob("dreams_spindles/excerpt*.gz")):
        yield path.name, _wrap(np.loadtxt(path, skiprows=1), ["Cz"], 200)
    for path in sorted(data.glob("single_ch_blink_frown/*.txt")):
        yield path.name, _wrap(pd.read_csv(path, sep="\t")["Raw"].to_numpy(), ["Fp1"], 512)
    for path in sorted(path for pattern in _FILES.split() for path in data.glob(pattern)):
        raw = lc.read_raw(path, preload=True)
        spare = {name: "eeg" for name in raw.ch_names if "AUX" in name}
        yield str(path.relative_to(data)), raw.set_channel_types(spare)


def main(data: Path) -> None:
    """Print what is flagged under each condition, and of how many."""
    flagged: dict[str, list[str]] = defaultdict(list)
    tested: Counter[str] = Counter()
    for name, raw in _read_all(data):
        raw.pick(list_electrodes(raw.info))
        tested["recordings"] += 1
        for state, each in (("as recorded", raw), ("above 1 Hz", raw.copy().filter(1, None))):
            alone = [ch for ch in each.ch_names if lc.find_bad_channels(each, picks=[ch])]
            for company, bads in (("together", lc.find_bad_channels(each)), ("alone", alone)):
                tested[f"{state}, {company}"] += len(each.ch_names)
                flagged[f"{state}, {company}"] += [f"{name} {ch}" for ch in bads]
        # A mark of an earlier cleaning spares the time of finding repairs, which faults ignore.
        table = lc.assess_quality(raw.set_annotations(mne.Annotations(0, 0, "lowchan/blink")))
        tested["windows"] += len(table)
        for (ch, fault), rows in table[table["fault"] != ""].groupby(["channel", "fault"]):
            starts = " ".join(f"{start:.0f}" for start in rows["start"][:5])
            flagged["windows"].append(f"{name} {ch}: {len(rows)} {fault}, from {starts} s")
    for condition, count in tested.items():
        print(f"\n{condition}: {count} tested", *flagged[condition], sep="\n  ")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True)
    mne.set_log_level("error")
    main(parser.parse_args().data)

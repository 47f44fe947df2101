"""``mne-lowchan demo``."""

from argparse import Namespace
from itertools import count
from pathlib import Path

import matplotlib.pyplot as plt
import mne

from .. import metrics, simulate, viz
from .._cleaners._cleaner import Cleaner
from .._utils.atomic import atomic_write
from ._console import say


def run(args: Namespace) -> int:
    """Clean a simulated recording, whose truth is known, and show how well that went."""
    picture = args.output or _choose_name(args.overwrite)
    if picture.is_dir():
        picture = _choose_name(args.overwrite, picture)
    if picture.exists() and not args.overwrite:
        raise FileExistsError(f"{picture} exists. Use --overwrite to replace it.")
    with mne.use_log_level("warning"):
        before, truth = simulate.simulate_recording()
        cleaner = Cleaner().fit(before)
        after = cleaner.apply(before.copy())
        gain = metrics.gain_db(truth.get_data(), before.get_data(), after.get_data())
        plt.switch_backend("agg")  # the picture is only saved, so no display is needed
        figure = viz.plot_cleaning(before, after, duration=20, show=False)
    picture.parent.mkdir(parents=True, exist_ok=True)
    with atomic_write(picture, overwrite=args.overwrite) as draft:
        figure.savefig(draft, format=picture.suffix[1:] or "png")
    plt.close(figure)
    say("Simulated a headband recording with blinks, eye movements, heart, muscle and motion.")
    say(str(cleaner.summary_))
    say(f"Gain: {gain:.1f} dB, measured against the known clean EEG.")
    say(f"Saved before and after to {picture}.")
    return 0


def _choose_name(overwrite: bool, folder: Path = Path()) -> Path:
    names = (folder / f"lowchan-demo{f'-{n}' * (n > 1)}.png" for n in count(1))
    return next(name for name in names if overwrite or not name.exists())

"""
A first clean
=============

Clean a four-channel headband recording, look at what was removed, and write a report. The
recording is simulated, so the true EEG is known and the result can be scored.
"""

# %%
import tempfile
from pathlib import Path

import mne

import mne_lowchan as lc

raw, truth = lc.simulate.simulate_recording(duration=60)
cleaned = lc.clean(raw)

# %%
# ``raw`` is unchanged. In the picture, "Removed" should hold artifacts and nothing that looks like
# EEG. ``start=None`` shows the window from which most was removed.

lc.viz.plot_cleaning(raw, cleaned, start=None, duration=15)
print(f"Gain: {lc.metrics.gain_db(truth, raw, cleaned):.1f} dB")  # 10 dB leaves a tenth

# %%
# Blinks and motion add power at low frequencies, and muscle at high ones. For spectra, clean with
# ``preserve="power"``, which leaves the brain's share of the power under each artifact.

lc.viz.plot_spectra(raw, lc.clean(raw, preserve="power", verbose=False), fmax=60)

# %%
# Remove less
# -----------
# Each repair is an annotation with a kind. Name the kinds to remove, or raise ``caution``. For a
# patient, whose EEG may hold discharges, pass ``preset="clinical"``.

print(cleaned.annotations.count())
no_blinks = lc.clean(raw, artifacts=["blink"], caution=0.8)

# %%
# One repair may cover several blinks. To count the artifacts themselves:

print(lc.annotate_artifacts(raw, extent="event").count())

# %%
# Write a report
# --------------
# A :class:`~mne_lowchan.Cleaner` has MNE's ``fit`` and ``apply``, and keeps an account for the
# report. ``apply`` works in place.

cleaner = lc.Cleaner(verbose=False).fit(raw)
cleaned = cleaner.apply(raw.copy())

report = mne.Report(title="A first clean", verbose=False)
lc.add_to_report(report, raw, cleaned, cleaner=cleaner)
fname = Path(tempfile.mkdtemp()) / "report.html"
report.save(fname, open_browser=False)

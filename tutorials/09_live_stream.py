"""
Clean a live stream
===================

:class:`~mne_lowchan.StreamCleaner` takes chunks of any length and returns as many samples, a fixed
time late. A simulated recording, cut into chunks, stands in for the amplifier.
"""

# %%
# Chunk by chunk
# --------------
# The delay may be from 0.125 to 0.5 s. The cleaner tells what it repairs as it goes, so a blink
# can be a command.

import mne
import numpy as np

import mne_lowchan as lc

raw, truth = lc.simulate.simulate_recording(30, artifacts=["blink", "muscle", "motion"])
data, sfreq = raw.get_data(), raw.info["sfreq"]

live = lc.StreamCleaner(raw.info, latency=0.25)
chunks, last_blink = [], -np.inf
for stop in range(32, raw.n_times + 1, 32):
    chunks.append(live.process(data[:, stop - 32 : stop]))
    marks = live.annotations
    for onset in marks.onset[(marks.description == "lowchan/blink") & (marks.onset > last_blink)]:
        print(f"At {stop / sfreq:5.2f} s: a blink began at {onset:5.2f} s.")
        last_blink = onset

# %%
# Compare with the input
# ----------------------
# Shift the output back by the latency. The first seconds are cleaned only roughly, while the
# cleaner measures the quiet EEG.

delay = round(live.latency * sfreq)
streamed = mne.io.RawArray(np.hstack(chunks)[:, delay:], raw.info, verbose=False)
streamed.set_annotations(live.annotations, emit_warning=False)
for inst in (raw, truth):
    inst.crop(tmax=streamed.times[-1])
lc.viz.plot_cleaning(raw, streamed, duration=20)

for name, cleaned in {"live": streamed, "offline": lc.clean(raw, verbose=False)}.items():
    gain = lc.metrics.gain_db(*(inst.get_data(tmin=5) for inst in (truth, raw, cleaned)))
    print(f"{name}: {gain:.1f} dB from 5 s on")

# %%
# For neurofeedback
# -----------------
# Feedback rests on band power, which ``preserve="power"`` keeps from dipping at each blink. A
# cleaner fitted on an earlier recording of the same person and headset lends the stream its
# settings and its quiet level.

earlier, _ = lc.simulate.simulate_recording(40, rng=1)
cleaner = lc.Cleaner(preset="awake", preserve="power").fit(earlier)
live = lc.StreamCleaner(raw.info, cleaner, latency=0.125)

# %%
# With Lab Streaming Layer
# ------------------------
# With the ``lsl`` extra, ``mne-lowchan stream Muse`` publishes ``Muse-clean`` for any other
# program. In Python, add the cleaner to an mne-lsl stream as a callback. Either way each sample
# keeps its timestamp, so that events stay aligned.
#
# .. code-block:: python
#
#    from mne_lsl.stream import StreamLSL
#
#    stream = StreamLSL(bufsize=10, name="Muse").connect()
#    stream.add_callback(lc.StreamCleaner(stream.info).callback)
#    data, timestamps = stream.get_data(winsize=2)

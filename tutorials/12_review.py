"""
Review the repairs
==================

Undo a repair that you disagree with, and keep all the others. The recording is simulated.
"""

# %%
import numpy as np

import mne_lowchan as lc

raw, _ = lc.simulate.simulate_recording(duration=60)
cleaned = lc.clean(raw)

# %%
# Each repair is an annotation. Suppose that you take the first motion repair for brain activity.

index = np.flatnonzero(cleaned.annotations.description == "lowchan/motion")[0]
start = max(cleaned.annotations.onset[index] - 4, 0)
lc.viz.plot_cleaning(raw, cleaned, start=start, duration=10)

# %%
# Delete its annotation. By hand, that is ``cleaned.plot()``, the key ``a``, and a right-click on
# the span. :func:`~mne_lowchan.restore` then gives its samples back.

cleaned.annotations.delete(index)
reviewed = lc.restore(cleaned, raw)
lc.viz.plot_cleaning(raw, reviewed, start=start, duration=10)

# %%
# If you know beforehand what must stay, annotate it and name it in ``keep``.

raw.annotations.append(20, 10, "seizure")
cleaned = lc.clean(raw, keep=["seizure"])
print(np.array_equal(cleaned.get_data(tmin=20, tmax=30), raw.get_data(tmin=20, tmax=30)))

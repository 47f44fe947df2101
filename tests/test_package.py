import subprocess
import sys

import mne
import pytest

import mne_lowchan as lc
from mne_lowchan._register import register_in_mne


@pytest.mark.parametrize("name", lc.__all__)
def test_public_classes_and_functions_are_reached_through_mne(name):
    item, aliases = getattr(lc, name), [name, f"{name}_lowchan"]
    found = [each for each in aliases if getattr(mne.preprocessing, each, None) is item]
    assert len(found) == callable(item)
    assert set(found) <= set(dir(mne.preprocessing))


def test_names_that_mne_has_or_might_want_say_whose_they_are():
    from mne.preprocessing import annotate_artifacts, clean_lowchan, read_ica, read_ica_lowchan

    assert (annotate_artifacts, clean_lowchan) == (lc.annotate_artifacts, lc.clean)
    assert read_ica_lowchan is lc.read_ica is not read_ica
    assert not hasattr(mne.preprocessing, "clean")


def test_mne_keeps_its_own_names(monkeypatch):
    for hook in ("__getattr__", "__dir__"):
        monkeypatch.setitem(vars(mne.preprocessing), hook, vars(mne.preprocessing)[hook])
    monkeypatch.delitem(vars(mne.preprocessing), "Xdawn", raising=False)
    register_in_mne(["Xdawn", "Novel"], str.upper)
    assert mne.preprocessing.Xdawn.__module__.startswith("mne.")
    assert mne.preprocessing.Novel == "NOVEL"


def test_importing_loads_nothing_heavy():
    code = "import sys, mne_lowchan; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"matplotlib", "onnxruntime", "pandas", "sklearn", "torch"} & set(loaded)

import json
import subprocess
import sys

import mne
import numpy as np
import pytest

import mne_lowchan as lc
from mne_lowchan.metrics import gain_db, percent_changed
from mne_lowchan.simulate import simulate_recording, simulate_training_data

TINY = {"window": 0.125, "n_examples": 64, "max_epochs": 1}


def simulate(rng, artifacts=("muscle",), duration=60):
    return simulate_recording(
        duration, ch_names=["T7", "T8"], sfreq=128, artifacts=artifacts, references=["emg"], rng=rng
    )


@pytest.fixture(scope="module")
def torch():
    pytest.importorskip("safetensors")
    return pytest.importorskip("torch")


@pytest.fixture(scope="module")
def trained(torch):
    cleaner = lc.CNNLSTMCleaner(window=0.25, n_examples=6000, max_epochs=4, verbose=False)
    return cleaner.fit(simulate(0)[0])


def test_without_torch_the_class_imports_and_says_what_to_install():
    code = (
        "import sys, mne_lowchan as lc; cleaner = lc.CNNLSTMCleaner; "
        "assert 'torch' not in sys.modules; sys.modules['torch'] = None; cleaner()"
    )
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "ImportError: The CNN-LSTM needs torch" in result.stderr


def test_the_network_is_the_published_one(torch):
    from mne_lowchan.repair.cnn_lstm._network import Network

    network = Network(5, 256)
    assert sum(each.numel() for each in network.parameters()) == 588_608 + 32
    torch.nn.init.normal_(network.temporal.bias)
    windows = torch.randn(2, 6, 256, generator=torch.Generator().manual_seed(0))
    image = torch.nn.functional.pad(windows.mT[:, None], (2, 3, 15, 16))
    features = network.spatial(network.temporal(image).relu()).relu()[..., 0].mT
    expected = network.dense(network.lstm(features)[0].flatten(1))
    torch.testing.assert_close(network(windows), expected)


def test_a_trained_network_beats_doing_nothing_on_unseen_data(trained):
    raw, truth = simulate(1)
    cleaned = trained.apply(raw.copy())
    assert gain_db(truth, raw, cleaned) > 5
    assert set(cleaned.annotations.description) == {"lowchan/muscle"}
    np.testing.assert_array_equal(cleaned.get_data("EMG"), raw.get_data("EMG"))


def test_eeg_without_artifacts_is_kept(trained):
    raw, _ = simulate(2, ())
    assert percent_changed(raw, trained.apply(raw.copy())) < 10


def test_epochs_shorter_than_a_window_are_cleaned(trained):
    pair = [mne.make_fixed_length_epochs(each, 25 / 128, preload=True) for each in simulate(1)]
    assert gain_db(pair[1], pair[0], trained.apply(pair[0].copy())) > 3


def test_data_in_another_unit_are_refused(trained):
    raw = simulate(1)[0].apply_function(lambda x: x * 1e6, "EMG")
    with pytest.raises(ValueError, match=r"EMG is .* times the size"):
        trained.apply(raw)


def test_a_loaded_network_gives_the_same_output(trained, tmp_path):
    trained.save(tmp_path / "net.safetensors")
    loaded, (raw, _) = lc.read_cnn_lstm(tmp_path / "net.safetensors"), simulate(1, duration=10)
    reordered = raw.copy().reorder_channels(raw.ch_names[::-1])
    np.testing.assert_array_equal(
        loaded.apply(reordered).get_data(raw.ch_names), trained.apply(raw).get_data()
    )
    np.testing.assert_array_equal(loaded.history_, trained.history_)
    with pytest.raises(FileExistsError):
        trained.save(tmp_path / "net.safetensors")


def test_newer_and_damaged_files_are_refused(trained, tmp_path):
    from safetensors.numpy import save_file

    path = tmp_path / "net.safetensors"
    trained.save(path)
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(ValueError, match="damaged"):
        lc.read_cnn_lstm(path)
    save_file({"x": np.ones(1)}, path)
    with pytest.raises(ValueError, match="not a network written by"):
        lc.read_cnn_lstm(path)
    save_file({"x": np.ones(1)}, path, {"mne-lowchan/cnn-lstm": json.dumps({"version": 2})})
    with pytest.raises(ValueError, match="format version 2"):
        lc.read_cnn_lstm(path)


def test_training_stops_early_and_keeps_the_best_weights(torch, tmp_path):
    raw, _ = simulate(0, duration=10)
    inputs, targets = simulate_training_data(raw, raw, n_examples=64, window=0.125)
    cleaner = lc.CNNLSTMCleaner(window=0.125, patience=2).fit(
        raw, examples=(inputs, targets), validation=(inputs, -targets), checkpoint=tmp_path / "best"
    )
    assert len(cleaner.history_) == cleaner.history_[:, 1].argmin() + 3 < 50
    best = lc.read_cnn_lstm(tmp_path / "best").estimator_.network
    np.testing.assert_array_equal(cleaner.estimator_.network.predict(inputs), best.predict(inputs))


def test_training_is_seeded_and_its_progress_follows_verbose(torch, capsys):
    raw, state = simulate(0, duration=10)[0], torch.get_rng_state()
    quiet = lc.CNNLSTMCleaner(**TINY).fit(raw, verbose=False)
    assert not capsys.readouterr().err
    loud = lc.CNNLSTMCleaner(**TINY).fit(raw, verbose=True)
    assert "Epoch 1" in capsys.readouterr().err
    np.testing.assert_array_equal(quiet.history_, loud.history_)
    assert torch.equal(state, torch.get_rng_state())


def test_unusable_training_data_are_explained(torch):
    raw, _ = simulate(0, duration=10)
    with pytest.raises(ValueError, match="good windows"):
        lc.CNNLSTMCleaner().fit(raw)
    with pytest.raises(ValueError, match=r"inputs of shape \(n, 2, 256\)"):
        lc.CNNLSTMCleaner().fit(raw, examples=(np.ones((9, 6, 256)), np.ones((9, 256))))
    with pytest.raises(ValueError, match="max_epochs"):
        lc.CNNLSTMCleaner(max_epochs=0).fit(raw)


def test_a_clone_in_a_pipeline_cleans_arrays_as_it_does_epochs(torch):
    from sklearn.base import clone
    from sklearn.pipeline import make_pipeline

    epochs = mne.make_fixed_length_epochs(simulate(0, duration=20)[0], 2, preload=True)
    epochs = epochs[::2]  # adjoining epochs are cleaned as one stretch, which an array cannot be
    cleaner = lc.CNNLSTMCleaner(**TINY, caution=0, info=epochs.info)
    cleaned = make_pipeline(clone(cleaner)).fit_transform(epochs.get_data(), np.arange(len(epochs)))
    assert not np.array_equal(cleaned, epochs.get_data())
    np.testing.assert_array_equal(cleaned, cleaner.fit(epochs).apply(epochs).get_data())


def test_kept_spans_stay_as_they_are(torch):
    raw = simulate(0, duration=10)[0].set_annotations(mne.Annotations(4, 2, "seizure"))
    cleaned = lc.CNNLSTMCleaner(**TINY, caution=0, keep="seizure").fit_transform(raw)
    changed = np.any(cleaned.get_data() != raw.get_data(), axis=0)
    assert changed[: 3 * 128].all()
    assert not changed[4 * 128 : 6 * 128].any()

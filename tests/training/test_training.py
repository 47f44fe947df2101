from pathlib import Path

import numpy as np
import pytest

from mne_lowchan.repair.gate import _network

torch = pytest.importorskip("torch")
pytest.importorskip("onnx")


def test_training_lowers_the_loss_and_exports_what_it_trained(data_dir, tmp_path, monkeypatch):
    import onnxruntime

    monkeypatch.syspath_prepend(Path(__file__).parents[2])
    from training import batches, export, material, network, optimiser, train

    rng, sources = np.random.default_rng(0), material.load_material(data_dir)
    batch = batches.draw_batch(rng, [batches.draw_example(rng, sources) for _ in range(8)], 4, 16)
    torch.manual_seed(0)
    gate, losses = network.Gate(), []
    descent = optimiser.OrthogonalMomentum(gate)
    for _ in range(25):
        waveform, classes = train.loss_of(gate, batch)
        (waveform + classes).backward()
        descent.step(1)
        losses.append(waveform.item())
    assert losses[-1] < losses[0] - 0.05

    export.export(gate, tmp_path / _network.WEIGHTS.name)
    session = onnxruntime.InferenceSession(tmp_path / _network.WEIGHTS.name)
    inputs = {name: getattr(batch, name).numpy() for name in ("dynamic", "static", "others")}
    np.testing.assert_allclose(
        session.run(None, inputs)[0], gate(*batch[:3])[0].detach(), atol=5e-3
    )

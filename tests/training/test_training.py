import numpy as np
import pytest

from mne_lowchan.repair.gate import _network

torch = pytest.importorskip("torch")
pytest.importorskip("onnx")


@pytest.fixture(scope="module")
def pool(data_dir):
    from training import examples, material, records

    rng, sources = np.random.default_rng(0), material.load_material(data_dir)
    return [examples.prepare(rng, records.draw_record(rng, sources)) for _ in range(12)]


def test_training_lowers_the_loss_and_exports_what_it_trained(pool, tmp_path):
    import onnxruntime

    from training import batches, export, network, optimiser, train

    torch.manual_seed(0)
    gate, losses = network.Gate(), []
    descent = optimiser.OrthogonalMomentum(gate)
    for _ in range(12):
        parts = train.step_losses(np.random.default_rng(0), gate, pool, bfloat16=False)
        parts.sum().backward()
        descent.step(0.5)
        losses.append(parts.sum(dim=1).detach().numpy())
    assert np.all(losses[-1] < losses[0] - 0.1)

    path = tmp_path / _network.WEIGHTS.name
    export.export(gate, path)
    inputs = batches.collate(batches.long_pieces(np.random.default_rng(1), pool, 8, 5)).inputs
    session, heir = onnxruntime.InferenceSession(path), network.Gate()
    named = {each.name: x.numpy() for each, x in zip(session.get_inputs(), inputs, strict=True)}
    export.inherit(heir, path)
    for gains in (session.run(None, named)[0], heir(*inputs)[0].detach()):
        np.testing.assert_allclose(gains, gate(*inputs)[0].detach(), atol=5e-3)

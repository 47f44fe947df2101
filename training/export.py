"""Write a trained gate as ONNX."""

import io
import warnings
from pathlib import Path

import numpy as np
import onnx
import torch
from onnx import numpy_helper

from mne_lowchan._utils.atomic import atomic_write
from mne_lowchan.repair.gate._features import N_DYNAMIC, N_STATIC

from .network import Gate


def export(gate: Gate, path: Path) -> None:
    """Write the network whole or not at all, with its weights stored in half precision."""
    inputs = torch.zeros(2, N_DYNAMIC, 64), torch.zeros(2, N_STATIC), torch.eye(2)
    frames = {0: "channels", 2: "frames"}
    axes = {"static": {0: "channels"}, "others": {0: "channels", 1: "channels"}}
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        torch.onnx.export(
            gate,
            inputs,
            buffer,
            input_names=["dynamic", "static", "others"],
            output_names=["gains", "logits"],
            dynamic_axes=axes | dict.fromkeys(["dynamic", "gains", "logits"], frames),
            opset_version=17,
            do_constant_folding=False,
            dynamo=False,
        )
    model = onnx.load_from_string(buffer.getvalue())
    for weight in (x for x in model.graph.initializer if len(x.dims) > 1):
        name, values = weight.name, numpy_helper.to_array(weight).astype(np.float16)
        weight.CopyFrom(numpy_helper.from_array(values, f"{name}.half"))
        widen = onnx.helper.make_node("Cast", [weight.name], [name], to=onnx.TensorProto.FLOAT)
        model.graph.node.insert(0, widen)
    with atomic_write(path, overwrite=True) as draft:
        draft.write_bytes(model.SerializeToString())

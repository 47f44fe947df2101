"""Write a trained gate as ONNX, and start a new one from such a file."""

import io
import warnings
from pathlib import Path

import numpy as np
import onnx
import torch
from onnx import numpy_helper

from mne_lowchan._utils.atomic import atomic_write
from mne_lowchan.repair.gate._context import N_SUMS, NOTE_SIZE, context_matrices
from mne_lowchan.repair.gate._features import N_DYNAMIC, N_STATIC

from .network import Gate


def export(gate: Gate, path: Path) -> None:
    """Write the network whole or not at all, with its weights stored in half precision."""
    inputs = (
        torch.zeros(2, N_DYNAMIC, 64),
        torch.zeros(2, N_STATIC),
        torch.eye(2),
        *map(torch.from_numpy, context_matrices(64)),
        torch.zeros(2, NOTE_SIZE, N_SUMS),
    )
    frames = {0: "channels", 2: "frames"}
    input_axes = {
        "dynamic": frames,
        "static": {0: "channels"},
        "others": {0: "channels", 1: "channels"},
        "gather": {0: "notes", 1: "sums"},
        "spread": {0: "steps", 1: "notes"},
        "memory": {0: "channels"},
    }
    output_axes = {"gains": frames, "logits": frames, "notes": {0: "channels", 2: "notes"}}
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        torch.onnx.export(
            gate,
            inputs,
            buffer,
            input_names=list(input_axes),
            output_names=list(output_axes),
            dynamic_axes=input_axes | output_axes,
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


@torch.no_grad()
def inherit(gate: Gate, path: Path) -> None:
    """Copy in the weights of an exported gate, which may be narrower or lack some layers."""
    older = {
        weight.name.removesuffix(".half"): torch.tensor(numpy_helper.to_array(weight)).float()
        for weight in onnx.load(path).graph.initializer
    }
    for name, weight in gate.named_parameters():
        if name not in older:
            weight *= 0.3
            continue
        corner = [slice(n) for n in older[name].shape]
        # The older units must not hear the new ones yet. A transposed convolution's are on axis 1.
        weight[(slice(None), corner[1]) if name.startswith("up") and corner[1:] else corner[0]] = 0
        weight[tuple(corner)] = older[name]

"""Describe the public surface as plain data, and say how one description breaks another."""

import argparse
import importlib
import inspect
from unittest import mock

import mne

import mne_lowchan as lc
from mne_lowchan._cli import main

POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
VARIADIC = ("VAR_POSITIONAL", "VAR_KEYWORD")


def resolve(name):
    """Return what a dotted name below mne_lowchan stands for."""
    importlib.import_module("mne_lowchan.separate")  # public, though not loaded on first use
    found = lc
    for part in name.split("."):
        found = getattr(found, part)
    return found


def describe_parameters(function):
    """Map each parameter, in order, to its kind and the repr of its default, if it has one."""
    return {
        name: " = ".join([each.kind.name] + [repr(each.default)] * (each.default is not each.empty))
        for name, each in inspect.signature(function).parameters.items()
    }


def find_breaks(released, current):
    """List why a call that suited the `released` parameters may not suit the `current` ones."""
    breaks = []
    kinds_now = [each.partition(" = ")[0] for each in current.values()]
    for position, (name, description) in enumerate(released.items()):
        kind, _, default = description.partition(" = ")
        kind_now, _, default_now = current.get(name, "").partition(" = ")
        if kind in VARIADIC:
            if kind not in kinds_now:
                breaks.append(f"*{name} is gone")
        elif name not in current:
            breaks.append(f"{name} is gone")
        elif kind_now not in (kind, "POSITIONAL_OR_KEYWORD"):
            breaks.append(f"{name} became {kind_now}")
        elif kind in POSITIONAL and list(current).index(name) != position:
            breaks.append(f"{name} moved")
        elif default and default_now != default:
            breaks.append(f"the default of {name} changed from {default} to {default_now}")
    for name, description in current.items():
        if name not in released and description not in VARIADIC and " = " not in description:
            breaks.append(f"{name} is new and required")
    return breaks


def describe_commands():
    """Map each command to its flags and positional arguments, and each to what it takes."""
    with mock.patch.object(
        argparse.ArgumentParser, "parse_known_args", autospec=True, side_effect=StopIteration
    ) as parse:
        try:
            main([])
        except StopIteration:
            parser = parse.call_args.args[0]
    (commands,) = (each.choices for each in parser._actions if isinstance(each.choices, dict))
    return {
        command: {
            flag: {
                "nargs": action.nargs,
                "default": repr(action.default),
                "required": action.required,
                "choices": action.choices and list(action.choices),
            }
            for action in each._actions
            for flag in action.option_strings or [action.dest]
        }
        for command, each in {"": parser, **commands}.items()
    }


def use(name, raw):
    """Return an object of a public class after the use that sets its documented attributes."""
    if name == "StreamCleaner":
        return lc.StreamCleaner(raw.info)
    if name in ("PairedComponents", "CommonComponentRejection"):
        trials = mne.make_fixed_length_epochs(raw, 4.0).get_data(picks="eeg")
        return resolve(name)([0, 1]).fit(trials)
    fitted = resolve(name)().fit(raw)
    if isinstance(fitted, lc.Cleaner):
        fitted.apply(raw.copy())
    else:
        fitted.label_components(raw)
    return fitted

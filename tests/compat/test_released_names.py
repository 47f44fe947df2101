"""A program written against a release keeps working. Additions pass, and removals fail."""

import json
from pathlib import Path

import mne
import pytest

import mne_lowchan as lc
from mne_lowchan._cli import main
from tests.compat.surface import describe_commands, describe_parameters, find_breaks, resolve, use

PINS = Path(__file__).with_name("v0.1.0")
RELEASED = json.loads((PINS / "surface.json").read_text())


@pytest.mark.parametrize("name", RELEASED["callables"])
def test_parameters_keep_their_names_order_and_defaults(name):
    assert find_breaks(RELEASED["callables"][name], describe_parameters(resolve(name))) == []


@pytest.mark.parametrize(
    ("changed", "is_break"),
    [
        (lambda a, b=1, new=0, *, c=2, newer=0, **options: 0, False),
        (lambda a=None, b=1, c=2, **keywords: 0, False),
        (lambda a, *, c=2, **options: 0, True),
        (lambda a, new=0, b=1, *, c=2, **options: 0, True),
        (lambda a, *, b=1, c=2, **options: 0, True),
        (lambda a, /, b=1, *, c=2, **options: 0, True),
        (lambda a, b=1, *, c=3, **options: 0, True),
        (lambda a, b, *, c=2, **options: 0, True),
        (lambda a, b=1, *, c=2, new, **options: 0, True),
        (lambda a, b=1, *, c=2: 0, True),
    ],
)
def test_the_comparison_tells_a_break_from_an_addition(changed, is_break):
    released = describe_parameters(lambda a, b=1, *, c=2, **options: 0)
    assert bool(find_breaks(released, describe_parameters(changed))) == is_break


@pytest.mark.parametrize("name", RELEASED["others"])
def test_properties_plots_and_constants_remain(name):
    owner, _, member = name.rpartition(".")
    assert hasattr(resolve(owner), member)


@pytest.mark.parametrize("name", RELEASED["bases"])
def test_classes_keep_their_bases_and_their_place_in_mne(name):
    assert set(RELEASED["bases"][name]) <= {each.__name__ for each in resolve(name).__mro__}
    assert "." in name or getattr(mne.preprocessing, name) is resolve(name)


@pytest.mark.parametrize("name", RELEASED["attributes"])
def test_documented_attributes_remain(name, pinned_raw):
    used = use(name, pinned_raw)
    assert [each for each in RELEASED["attributes"][name] if not hasattr(used, each)] == []


def test_the_summary_keeps_its_fields(pinned_raw):
    summary = use("RegressionCleaner", pinned_raw).summary_
    assert set(RELEASED["summary"]) <= set(dir(summary))
    assert set(RELEASED["kind_summary"]) <= set(dir(summary.kinds["blink"]))


def test_solvers_keep_their_names():
    assert set(RELEASED["solvers"]) <= set(resolve("separate.SOLVERS"))


@pytest.mark.parametrize("method", ["gate", "maica", "segmented", "regression", "nlms", "rls"])
def test_methods_keep_their_names(method):
    assert lc.Cleaner(method).method == method


@pytest.mark.parametrize("command", RELEASED["commands"])
def test_flags_keep_their_values_and_defaults(command):
    released, current = RELEASED["commands"][command], describe_commands()[command]
    assert set(released) <= set(current)
    for flag, then in released.items():
        now = current[flag]
        assert (now["nargs"], now["default"]) == (then["nargs"], then["default"]), flag
        assert now["choices"] is None or set(then["choices"] or ["any"]) <= set(now["choices"])
    assert all(
        flag in released and released[flag]["required"]
        for flag, now in current.items()
        if now["required"]
    )


def test_a_released_command_line_runs(pinned_raw, tmp_path):
    rows = [";".join(f"{x:.2f}" for x in row) for row in 1e6 * pinned_raw.get_data().T]
    text = "\n".join([";".join(pinned_raw.ch_names), *rows]).replace(".", ",")
    (tmp_path / "in.csv").write_text(text)
    flags = (
        "--method gate --artifacts blink saccade ecg muscle motion --picks Fp1 Cz --caution 0.4 "
        "--preset neonatal --no-annotate --sfreq 128 --unit uV --decimal , --encoding latin1 "
        "--format fif --jobs 1 --overwrite --debug"
    )
    output = tmp_path / "out_raw.fif"
    assert main(["clean", str(tmp_path / "in.csv"), "-o", str(output), *flags.split()]) == 0
    untouched = mne.io.read_raw(output).get_data("T8")
    assert untouched == pytest.approx(pinned_raw.get_data("T8"), abs=1e-8)

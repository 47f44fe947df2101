"""Parse the arguments and hand over. Nothing slow is imported until there is work to do."""

import argparse
import io
import pkgutil
import sys
from collections.abc import Sequence
from pathlib import Path

from .. import __version__
from ._console import describe_error, say

_PRESET_HELP = (
    "awake (a healthy, waking person: removes most), clinical (the EEG may hold discharges) or "
    "neonatal (keeps the bursts of discontinuous EEG)"
)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name must not crash a plain console
    args = _make_parser().parse_args(argv)
    try:
        return pkgutil.resolve_name(f"{__package__}._{args.command}:run")(args)
    except KeyboardInterrupt:
        say("mne-lowchan: interrupted. Finished outputs are kept.", error=True)
        return 130
    except Exception as error:
        if args.debug:
            raise
        say(f"mne-lowchan: error: {describe_error(error)}", error=True)
        return 1


def _make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="mne-lowchan", description="Remove artifacts from EEG with 1 to 8 channels."
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    clean = commands.add_parser(
        "clean",
        help="clean recordings",
        description="Clean a recording, many recordings or folders of them.",
    )
    _add_clean_arguments(clean)
    check = commands.add_parser(
        "check",
        help="say whether recordings are any good",
        description="Print each recording's verdict. No recording is written or changed.",
    )
    _add_check_arguments(check)
    stream = commands.add_parser(
        "stream",
        help="clean a live LSL stream",
        description="Read the LSL stream NAME, and publish NAME-clean and NAME-repairs.",
    )
    _add_stream_arguments(stream)
    demo = commands.add_parser(
        "demo",
        help="clean a simulated recording",
        description="Simulate a headband recording, clean it, print the gain and save a picture.",
    )
    demo.add_argument(
        "-o",
        "--output",
        type=Path,
        metavar="PICTURE",
        help="where to save the picture (default: lowchan-demo.png, numbered if that exists)",
    )
    for command in (clean, check, demo):
        command.add_argument("--overwrite", action="store_true", help="replace existing outputs")
    for command in (clean, check, stream, demo):
        command.add_argument("--debug", action="store_true", help="stop with a traceback on errors")
    return parser


def _add_inputs(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "inputs",
        nargs="+",
        type=Path,
        metavar="IN",
        help="a file that MNE reads, XDF, a headset's text export, or a folder of them",
    )


def _add_check_arguments(parser: argparse.ArgumentParser) -> None:
    _add_inputs(parser)
    parser.add_argument(
        "-o",
        "--output",
        "--csv",
        type=Path,
        metavar="CSV",
        help="also write a table with a row per file",
    )
    parser.add_argument(
        "--picks",
        nargs="+",
        action="extend",
        metavar="CHANNEL",
        help="the channels to judge (default: the EEG)",
    )
    parser.add_argument("--preset", help=_PRESET_HELP)
    _add_reading_arguments(parser)


def _add_shared_cleaning_arguments(group: argparse._ArgumentGroup) -> None:
    for flag, metavar, text in (
        ("--artifacts", "KIND", "remove only these of blink, saccade, ecg, muscle, motion"),
        ("--picks", "CHANNEL", "the channels to clean (default: the EEG); the rest are copied"),
    ):
        group.add_argument(flag, nargs="+", action="extend", metavar=metavar, help=text)
    group.add_argument("--preset", help=_PRESET_HELP)
    group.add_argument(
        "--preserve",
        default="waveform",
        metavar="WHAT",
        help="what a repair gets right: waveform (default), for ERPs, or power, for spectra",
    )
    group.add_argument(
        "--caution", type=float, default=0.5, help="0 removes most, 1 keeps most (default: 0.5)"
    )


def _add_stream_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", metavar="NAME", help="the name of the EEG stream")
    parser.add_argument("--source-id", metavar="ID", help="which of several streams of that name")
    parser.add_argument(
        "--latency",
        type=float,
        default=0.5,
        metavar="SECONDS",
        help="the delay, from 0.125 to 0.5 (default); a longer one cleans better",
    )
    parser.add_argument(
        "--marker-codes",
        action="store_true",
        help="publish repairs as numbers, as OpenViBE needs, and not as text",
    )
    _add_shared_cleaning_arguments(parser.add_argument_group("cleaning"))


def _add_clean_arguments(parser: argparse.ArgumentParser) -> None:
    _add_inputs(parser)
    parser.add_argument(
        "-o",
        "--output",
        required=True,
        metavar="OUT",
        help="a .fif, .edf, .bdf or .vhdr file, or a folder",
    )
    parser.add_argument("--report", action="store_true", help="write an HTML report per output")

    group = parser.add_argument_group("cleaning")
    group.add_argument(
        "--method", default="gate", help="gate (default), maica, segmented, regression, nlms or rls"
    )
    _add_shared_cleaning_arguments(group)
    for flag, metavar, text in (
        ("--references", "CHANNEL", "channels that record artifacts (default: EOG, ECG, EMG)"),
        ("--keep", "ANNOTATION", "leave alone spans whose annotation starts so, such as seizure"),
    ):
        group.add_argument(flag, nargs="+", action="extend", metavar=metavar, help=text)
    group.add_argument(
        "--no-annotate", dest="annotate", action="store_false", help="do not annotate the repairs"
    )

    group = parser.add_argument_group("filters, applied to the EEG after cleaning")
    group.add_argument("--highpass", type=float, metavar="HZ", help="remove offset and drift below")
    group.add_argument("--lowpass", type=float, metavar="HZ", help="remove what lies above")
    group.add_argument(
        "--notch",
        type=float,
        nargs="+",
        action="extend",
        metavar="HZ",
        help="remove mains hum, such as 50 or 60 120",
    )

    _add_reading_arguments(parser)

    group = parser.add_argument_group("many files")
    group.add_argument(
        "--format",
        type=str.lower,
        choices=("fif", "edf", "bdf", "brainvision", "vhdr"),
        help="the format of outputs in a folder (default: the input's if it is listed, else fif)",
    )
    group.add_argument(
        "-j", "--jobs", type=int, default=1, metavar="N", help="files at a time; -1 is one per core"
    )
    group.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")


def _add_reading_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("text and XDF files")
    group.add_argument("--sfreq", type=float, metavar="HZ", help="the sampling rate")
    group.add_argument("--unit", help="the unit of the signals: V, mV, uV or nV")
    group.add_argument("--decimal", choices=".,", metavar="MARK", help="the decimal mark: . or ,")
    group.add_argument("--encoding", help="the encoding, also of EDF annotations, such as latin1")
    group.add_argument("--board", help="the board of a BrainFlow file, such as crown or brainbit")
    group.add_argument("--stream", metavar="NAME", help="the EEG stream of an XDF file")

"""``mne-lowchan clean``."""

import os
import signal
import sys
import threading
from argparse import Namespace
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from .._cleaners._cleaner import Cleaner
from .._io._filtering import Filters
from .._io._write import FORMATS, get_format
from ._console import say
from ._derivative import find_recordings, plan_derivative, start_derivative
from ._job import Job, Outcome, run_job
from ._plan import expand_patterns, is_collection, plan_outputs, protect_inputs
from ._record import record_path
from ._source import drop_unused, gather_reading_options
from ._workers import run_locally, run_on_dask

_WIDEST_CHANNEL_LIST = 40


@contextmanager
def _tidying_up_when_terminated() -> Iterator[None]:
    """Let ``kill``, or a scheduler's time limit, unwind as Ctrl-C does, which removes the draft."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    usual = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, usual or signal.SIG_DFL)


@_tidying_up_when_terminated()
def run(args: Namespace) -> int:
    """Clean the inputs and return the exit status."""
    options = _gather_options(args)
    if args.jobs == 0:
        raise ValueError("--jobs must be a number of processes, or -1 for one per core.")
    format = "brainvision" if args.format == "vhdr" else args.format
    output = Path(args.output).expanduser()
    args.inputs = expand_patterns(args.inputs)
    in_bids = False
    is_one_file = len(args.inputs) == 1 and not is_collection(args.inputs[0])
    to_folder = output.is_dir() or args.output.endswith(("/", os.sep))
    if not to_folder and output.suffix and (is_one_file or get_format(output)):
        _check_output_file(output, is_one_file, format)
        outputs, in_cohort = {args.inputs[0]: output}, False
    elif output.is_file():
        raise ValueError(f"{output} is a file. Give a folder for the outputs.")
    else:
        outputs, in_cohort = plan_outputs(args.inputs, output, format), True
        # A cohort that was begun as a plain folder of outputs goes on as one.
        is_begun = any(record_path(path).exists() for path in outputs.values())
        in_bids = len(args.inputs) == 1 and bool(find_recordings(args.inputs[0])) and not is_begun
        if in_bids:
            outputs = plan_derivative(args.inputs[0], output, format)
    jobs = [
        Job(source, path, options, args.report, args.overwrite, in_cohort, args.debug, in_bids)
        for source, path in outputs.items()
    ]
    protect_inputs(list(outputs), [path for job in jobs for path in job.files])
    if in_bids:
        start_derivative(args.inputs[0], output)

    results: Iterable[tuple[int, Outcome]]
    if args.scheduler:
        results = run_on_dask(jobs, args.scheduler)
    elif len(jobs) == 1:
        results = [(0, run_job(jobs[0]))]
    else:
        results = run_locally(jobs, args.jobs)
    if is_one_file:
        ((_, outcome),) = results
        return _report_file(jobs[0], outcome)
    return _report_cohort(jobs, results)


def _gather_options(args: Namespace) -> dict[str, dict[str, Any]]:
    names = ("method", "artifacts", "picks", "references", "preset", "caution", "annotate")
    cleaning = {name: getattr(args, name) for name in names}
    if args.artifacts:
        cleaning["artifacts"] = ",".join(args.artifacts).lower().replace(",", " ").split()
    # A cohort's records hold these options, so later additions appear only when they are used.
    cleaning |= drop_unused(
        keep=args.keep, preserve=None if args.preserve == "waveform" else args.preserve
    )
    filters = drop_unused(highpass=args.highpass, lowpass=args.lowpass, notch=args.notch)
    Cleaner(**cleaning)  # these refuse a wrong option before any file is read
    Filters(**filters).check()
    options = {"reading": gather_reading_options(args), "cleaning": cleaning}
    return options | drop_unused(filters=filters or None)


def _check_output_file(output: Path, is_one_file: bool, format: str | None) -> None:
    if not is_one_file:
        raise ValueError(f"Several recordings cannot go into {output}. Give a folder and --format.")
    own_format = get_format(output)
    if own_format is None:
        raise ValueError(
            f"Cannot write {output}: end its name in {', '.join(FORMATS.values())}, "
            "or in / for a folder."
        )
    if format not in (None, own_format):
        raise ValueError(f"--format {format} contradicts the name {output}.")
    if own_format in ("fif", "brainvision") and not output.suffix.islower():
        raise ValueError(f"MNE needs the suffix of {output} in lower case.")


def _report_file(job: Job, outcome: Outcome) -> int:
    if outcome.status == "failed":
        say(f"mne-lowchan: error: {_explain(job, outcome)}", error=True)
        return 1
    if outcome.status == "skipped":
        say(f"Skipped {job.output}: {outcome.message or 'it is finished'}.")
        return 0
    for warning in outcome.warnings:
        say(f"warning: {' '.join(warning.splitlines())}", error=True)
    say(outcome.message)
    say(f"Wrote {', '.join(map(str, job.files))}.")
    return 0


def _explain(job: Job, outcome: Outcome) -> str:
    is_named = job.source.name in outcome.message or job.output.name in outcome.message
    return outcome.message if is_named else f"{job.source}: {outcome.message}"


def _report_cohort(jobs: Sequence[Job], results: Iterable[tuple[int, Outcome]]) -> int:
    outcomes: dict[int, Outcome] = {}
    for index, outcome in results:
        outcomes[index] = outcome
        say(f"[{len(outcomes)}/{len(jobs)}] {outcome.status} {jobs[index].source}", error=True)
        for warning in outcome.warnings:
            say(f"  warning: {' '.join(warning.splitlines())}", error=True)
    rows = [("Input", "Status", "Channels cleaned", "Removed", "Output or reason")]
    rows += [_make_row(job, outcomes[index]) for index, job in enumerate(jobs)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        say("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())
    counts = Counter(outcome.status for outcome in outcomes.values())
    say(f"{counts['cleaned']} cleaned, {counts['skipped']} skipped, {counts['failed']} failed.")
    return int(counts["failed"] > 0)


def _make_row(job: Job, outcome: Outcome) -> tuple[str, str, str, str, str]:
    channels = outcome.channels
    if len(channels) > _WIDEST_CHANNEL_LIST:
        names = channels.split(", ")
        channels = f"{names[0]} ... {names[-1]} ({len(names)})"
    last = str(job.output)
    if outcome.status == "failed":
        last = outcome.message
    elif outcome.status == "skipped" and outcome.message:
        last += f" ({outcome.message})"
    return str(job.source), outcome.status, channels or "-", outcome.removed or "-", last

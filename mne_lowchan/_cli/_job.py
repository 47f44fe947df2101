"""Clean one file. This is what a worker runs."""

import io
import shutil
import threading
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, Literal

import mne

from .._cleaners._cleaner import Cleaner
from .._cleaners._on_disk import clean_on_disk
from .._io._export import get_new_marks
from .._io._filtering import Filters
from .._io._write import list_parts
from .._recording._channels import assign_roles, get_kinds
from .._recording._summary import Summary
from .._utils.atomic import atomic_write
from .._utils.limits import check_sfreq
from .._utils.memory import release_memory
from .._utils.messages import collect_warnings
from .._utils.threads import single_blas_thread
from ._console import describe_error
from ._derivative import write_sidecars
from ._progress import Progress
from ._record import Record, fingerprint, read_record, record_path, write_record
from ._source import Source, match_channels

# Warning filters and MNE's log level belong to the process, and Dask's workers have threads.
_ONE_AT_A_TIME = threading.Lock()


@dataclass(frozen=True)
class Job:
    """A file to clean.

    `options` holds the keywords of `read_raw` ("reading"), `Cleaner` ("cleaning") and, if there are
    any, `Filters` ("filters").
    """

    source: Path
    output: Path
    options: dict[str, dict[str, Any]]
    report: bool = False
    overwrite: bool = False
    in_cohort: bool = False
    debug: bool = False
    in_bids: bool = False

    @property
    def report_path(self) -> Path:
        """Where the report goes."""
        return self.output.with_name(Path(self.output.name.removesuffix(".gz")).stem + ".html")

    @property
    def files(self) -> list[Path]:
        """Every visible file that the job writes."""
        return list_parts(self.output) + [self.report_path] * self.report


@dataclass(frozen=True)
class Outcome:
    """How a job ended. `message` is the summary, or why it failed or was skipped."""

    status: Literal["cleaned", "skipped", "failed"]
    message: str = ""
    channels: str = ""
    removed: str = ""
    warnings: list[str] = field(default_factory=list)


@contextmanager
def working_quietly(warnings: list[str]) -> Iterator[None]:
    """Collect the warnings, and drop MNE's log, since the outcome says it all."""
    with (
        _ONE_AT_A_TIME,
        single_blas_thread(),
        redirect_stdout(io.StringIO()),
        mne.use_log_level("warning"),
        collect_warnings(warnings),
    ):
        yield


def run_job(job: Job) -> Outcome:
    """Clean and write, or say why not."""
    warnings: list[str] = []
    try:
        with working_quietly(warnings):
            return _run(job, warnings)
    except Exception as error:
        if job.debug:
            raise
        return Outcome("failed", describe_error(error))


def _run(job: Job, warnings: list[str]) -> Outcome:
    may_replace = job.overwrite
    if job.in_cohort and not job.overwrite:
        record = read_record(job.output)
        if job.output.exists() and (outcome := _review(job, record)):
            return outcome
        may_replace = record is not None  # parts left by a run that was killed as it moved them
    for path in job.files:
        if path.is_dir():
            raise IsADirectoryError(f"{path} is a folder. Choose another output.")
        if path.exists() and not may_replace:
            raise FileExistsError(f"{path} exists. Use --overwrite to replace it.")

    source = Source(job.source, job.options["reading"])
    options = dict(job.options["cleaning"])
    for key in ("picks", "references"):
        options[key] = options[key] and match_channels(options[key], source.raw.ch_names)
    # What can be refused is, before hours of data are read.
    check_sfreq(source.raw.info["sfreq"])
    roles = assign_roles(source.raw.info, options["picks"], options["references"])
    filters = _choose_filters(job, source.raw.info, roles.ch_names)
    changed = filters.ch_names or roles.ch_names
    original = source.open_for(job.output, changed)
    check_sfreq(original.info["sfreq"])
    filters.check(original.info["sfreq"])

    cleaner, duration = Cleaner(**options), original.n_times / original.info["sfreq"]
    # The output's disk must have room anyway, and the system's temporary folder may be memory.
    folder = next(each for each in job.output.absolute().parents if each.is_dir())
    with Progress(job.source.name, duration, in_cohort=job.in_cohort) as progress:
        progress.show("Examining")
        with clean_on_disk(cleaner, original, folder, partial(progress.show, "Cleaning")) as raw:
            channels, removed = ", ".join(cleaner.summary_.ch_names), _abridge(cleaner.summary_)
            release_memory()
            report = None
            if job.report:
                progress.show("Making the report")
                report = _make_report(job, original, raw, cleaner)
                release_memory()
            progress.show("Writing")
            filtered = filters.apply(raw)
            job.output.parent.mkdir(parents=True, exist_ok=True)
            _remove_drafts(job)
            with atomic_write(job.output, overwrite=may_replace) as draft:
                source.write(filtered, draft, changed, filters)
                if report is not None:
                    path = draft.with_name(job.report_path.name)
                    report.save(path, open_browser=False, verbose=False)
                if job.in_bids:
                    write_sidecars(job.source, draft, raw, get_new_marks(raw, original), filters)
                if job.in_cohort:
                    record = Record(fingerprint(job.source), job.options, channels, removed)
                    write_record(draft, record)
                else:
                    record_path(job.output).unlink(missing_ok=True)  # it describes the old file
    summary = f"{cleaner.summary_} {filters.describe()}" if filters else str(cleaner.summary_)
    return Outcome("cleaned", summary, channels, removed, warnings)


def _choose_filters(job: Job, info: mne.Info, cleaned: tuple[str, ...]) -> Filters:
    """Filter the picked channels, or else all the EEG, so that bad channels match the rest."""
    filters = Filters(**job.options.get("filters", {}))
    if not filters:
        return filters
    if job.options["cleaning"]["picks"]:
        return replace(filters, ch_names=cleaned)
    return replace(
        filters, ch_names=tuple(name for name, kind in get_kinds(info).items() if kind == "eeg")
    )


def _review(job: Job, record: Record | None) -> Outcome | None:
    """Decide about an output that exists; None means to make it again."""
    if record is None:
        return Outcome("skipped", "the output exists; --overwrite replaces it")
    if job.source.exists() and record.fingerprint != fingerprint(job.source):
        raise FileExistsError(
            f"{job.output} was made from another recording. Choose another folder, or use "
            "--overwrite."
        )
    if record.options != job.options:
        note = "finished with other options; --overwrite replaces it"
        return Outcome("skipped", note, record.channels, record.removed)
    if all(path.exists() for path in job.files):
        return Outcome("skipped", "", record.channels, record.removed)
    return None


def _remove_drafts(job: Job) -> None:
    """Clear away what a killed run had written towards this output."""
    names = [path.name for path in (*job.files, record_path(job.output))]
    for folder in job.output.parent.glob(".lowchan-partial-*"):
        if any((folder / name).exists() for name in names):
            shutil.rmtree(folder, ignore_errors=True)


def _abridge(summary: Summary) -> str:
    parts = [f"{kind} {each.seconds:.1f} s" for kind, each in summary.kinds.items()] or ["nothing"]
    if summary.unrepairable_count:
        parts.append(f"beyond repair {summary.unrepairable_seconds:.1f} s")
    return ", ".join(parts)


def _make_report(
    job: Job, before: mne.io.BaseRaw, after: mne.io.BaseRaw, cleaner: Cleaner
) -> "mne.Report":  # quoted, because looking it up imports Matplotlib, which writes a font cache
    from .._report import add_to_report

    report = mne.Report(title=job.source.name, verbose=False)
    add_to_report(report, before, after, cleaner=cleaner, filters=job.options.get("filters"))
    return report

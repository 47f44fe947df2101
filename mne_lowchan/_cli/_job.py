"""Clean one file. This is what a worker runs."""

import io
import shutil
import sys
import threading
from contextlib import redirect_stdout
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import mne

from .._cleaners._cleaner import Cleaner
from .._io import read_raw
from .._io._read import is_text
from .._io._write import list_parts, write_raw
from .._recording._channels import assign_roles
from .._recording._summary import Summary
from .._utils.atomic import atomic_write
from .._utils.limits import check_sfreq
from .._utils.messages import collect_warnings
from ._console import describe_error
from ._record import Record, fingerprint, read_record, record_path, write_record

# Warning filters and MNE's log level belong to the process, and Dask's workers have threads.
_ONE_AT_A_TIME = threading.Lock()


@dataclass(frozen=True)
class Job:
    """A file to clean. `options` holds the keywords of `read_raw` and of `Cleaner`."""

    source: Path
    output: Path
    options: dict[str, dict[str, Any]]
    report: bool = False
    overwrite: bool = False
    in_cohort: bool = False
    debug: bool = False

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


def run_job(job: Job) -> Outcome:
    """Clean and write, or say why not."""
    warnings: list[str] = []
    try:
        with (
            _ONE_AT_A_TIME,
            redirect_stdout(io.StringIO()),  # MNE's log; the outcome says it all
            mne.use_log_level("warning"),
            collect_warnings(warnings),
        ):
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

    raw = read_raw(job.source, preload=False, **_reading_options(job))
    options = dict(job.options["cleaning"])
    for key in ("picks", "references"):
        options[key] = options[key] and _match_channels(options[key], raw.ch_names)
    check_sfreq(raw.info["sfreq"])  # these two refuse before hours of data are loaded
    assign_roles(raw.info, options["picks"], options["references"])
    raw.load_data()
    before = raw.copy() if job.report else None
    cleaner = Cleaner(**options).fit(raw)
    shows_progress = not job.in_cohort and sys.stderr.isatty()
    cleaner.apply(raw, verbose="info" if shows_progress else None)
    channels, removed = ", ".join(cleaner.summary_.ch_names), _abridge(cleaner.summary_)

    job.output.parent.mkdir(parents=True, exist_ok=True)
    _remove_drafts(job)
    with atomic_write(job.output, overwrite=may_replace) as draft:
        if job.in_cohort:
            write_record(draft, Record(fingerprint(job.source), job.options, channels, removed))
        write_raw(raw, draft, source=job.source)
        if before is not None:
            _write_report(draft.with_name(job.report_path.name), job, before, raw, cleaner)
        if not job.in_cohort:
            record_path(job.output).unlink(missing_ok=True)  # it describes the file replaced
    return Outcome("cleaned", str(cleaner.summary_), channels, removed, warnings)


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


def _reading_options(job: Job) -> dict[str, Any]:
    """Keep the options that suit the file, since a cohort may mix formats."""
    options = {key: value for key, value in job.options["reading"].items() if value is not None}
    if not is_text(job.source):
        options.pop("decimal", None)
        if job.source.suffix.lower() not in (".edf", ".bdf"):
            options.pop("encoding", None)
    return options


def _match_channels(words: list[str], ch_names: list[str]) -> list[str]:
    """Split at commas, unless a name holds one, and forgive case and trailing dots."""

    def match(word: str) -> str:
        alike = [name for name in ch_names if name.rstrip(".").casefold() == word.casefold()]
        return alike[0] if len(alike) == 1 and word not in ch_names else word

    parts = (part for word in words for part in ([word] if word in ch_names else word.split(",")))
    return [part if part in ch_names else match(part.strip()) for part in parts if part]


def _abridge(summary: Summary) -> str:
    parts = [f"{kind} {each.seconds:.1f} s" for kind, each in summary.kinds.items()] or ["nothing"]
    if summary.unrepairable_count:
        parts.append(f"beyond repair {summary.unrepairable_seconds:.1f} s")
    return ", ".join(parts)


def _write_report(
    path: Path, job: Job, before: mne.io.BaseRaw, after: mne.io.BaseRaw, cleaner: Cleaner
) -> None:
    from .._report import add_to_report

    report = mne.Report(title=job.source.name, verbose=False)
    add_to_report(report, before, after, cleaner=cleaner)
    report.save(path, open_browser=False, verbose=False)

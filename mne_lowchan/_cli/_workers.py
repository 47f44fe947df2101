"""Run jobs here, on joblib's processes or on a Dask cluster."""

from collections.abc import Iterator, Sequence
from concurrent.futures import BrokenExecutor
from dataclasses import replace

from ._console import say
from ._job import Job, Outcome, run_job

_DIED = Outcome("failed", "Its worker process died, perhaps for lack of memory.")
_CONNECT_SECONDS = 10
_CHECK_SECONDS = 2


def run_locally(jobs: Sequence[Job], n_jobs: int) -> Iterator[tuple[int, Outcome]]:
    """Yield each job's index and outcome as it ends."""
    from joblib import Parallel, delayed

    def run(indices: Sequence[int]) -> Iterator[tuple[int, Outcome]]:
        parallel = Parallel(n_jobs, return_as="generator_unordered", batch_size=1)
        return parallel(delayed(_run_numbered)(index, jobs[index]) for index in indices)

    waiting = set(range(len(jobs)))
    while waiting:
        try:
            for index, outcome in run(sorted(waiting)):
                waiting.remove(index)
                yield index, outcome
        except BrokenExecutor:  # a death takes the pool down: try the oldest suspect alone
            suspect = min(waiting)
            waiting.remove(suspect)
            try:
                yield from run([suspect])
            except BrokenExecutor:
                yield suspect, _DIED


def run_on_dask(jobs: Sequence[Job], address: str) -> Iterator[tuple[int, Outcome]]:
    """Do the same on a cluster whose workers see the same files."""
    try:
        from distributed import Client, KilledWorker, wait
    except ImportError as error:
        raise ImportError("--scheduler needs Dask: pip install 'mne-lowchan[dask]'") from error
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ConnectionError(f"No Dask scheduler answers at {address}.") from error
    with client, client.as_current():
        placed = [
            replace(job, source=job.source.absolute(), output=job.output.absolute()) for job in jobs
        ]
        futures = {
            client.submit(run_job, job, pure=False): index for index, job in enumerate(placed)
        }
        had_worker = True
        while futures:
            try:
                done = wait(list(futures), _CHECK_SECONDS, "FIRST_COMPLETED").done
            except TimeoutError:
                # It is no error, because a cluster may start workers only once there is work.
                has_worker = bool(client.nthreads())
                if had_worker and not has_worker:
                    say(
                        f"The cluster at {address} has no worker. Waiting for one: start it with "
                        f"'dask worker {address}', or stop with Ctrl-C.",
                        error=True,
                    )
                had_worker = has_worker
                continue
            for future in done:
                index = futures.pop(future)
                try:
                    yield index, future.result()
                except KilledWorker:
                    yield index, _DIED


def _run_numbered(index: int, job: Job) -> tuple[int, Outcome]:
    return index, run_job(job)

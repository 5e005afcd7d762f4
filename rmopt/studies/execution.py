"""Run jobs in isolated processes, here or on a Dask cluster."""

import contextlib
import json
import os
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from queue import Empty, SimpleQueue
from typing import TYPE_CHECKING

from rmopt.errors import InputError
from rmopt.studies.jobs import Job, Reply, reply_without_result

if TYPE_CHECKING:
    from distributed import Client, Future

# Each job with its reply, as they end. Closing the generator stops the jobs that are left.
FinishedJobs = Generator[tuple[Job, Reply], None, None]

_THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "NUMEXPR_NUM_THREADS",
)
_SPARE_SECONDS = 5.0  # for a worker to report a run that it has ended itself
_CONNECT_SECONDS = 10


class Worker:
    """A process that runs `rmopt.studies.worker`, and is killed if it falls silent."""

    def __init__(self, threads: int) -> None:
        self.threads = threads
        # A worker that is killed cannot remove its own temporary files.
        self.folder = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        variables = dict.fromkeys(_THREAD_VARIABLES, str(threads)) | {"TMPDIR": self.folder.name}
        self.process = subprocess.Popen(
            # With -P, a file in the working directory cannot be imported in a module's place.
            [sys.executable, "-P", "-m", "rmopt.studies.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | variables,
            text=True,
            start_new_session=True,  # Ctrl-C is the study's to handle
        )
        self.ready = False

    def can_run(self, job: Job) -> bool:
        is_alive = self.process.poll() is None
        return is_alive and self.threads == job.limits.threads

    def run(self, job: Job) -> Reply:
        assert self.process.stdin and self.process.stdout
        if not self.ready:  # its first line says that its imports are done, so the clock can start
            self.ready = bool(self.process.stdout.readline())
        can_fork = hasattr(os, "fork")  # and then the worker ends a late run by itself
        is_late = threading.Event()

        def end_late_run() -> None:
            is_late.set()
            self.kill()

        seconds = job.limits.seconds + (_SPARE_SECONDS if can_fork else 0)
        deadline = threading.Timer(seconds, end_late_run)
        deadline.start()
        try:
            print(job.to_json(), file=self.process.stdin, flush=True)
            reply: Reply = json.loads(self.process.stdout.readline())
        except (OSError, ValueError):
            if is_late.is_set():
                reply = reply_without_result("timeout", "killed at the hard time limit")
            else:
                reply = reply_without_result("crashed", "the worker process ended")
        finally:
            deadline.cancel()
        # A run that was cut off may have left programs running. Without a fork, none leaves the
        # worker clean.
        if reply["row"]["status"] in ("timeout", "crashed") or not can_fork:
            self.kill()
        return reply

    def kill(self) -> None:
        """End the process, and the fork that may be running a job for it."""
        with contextlib.suppress(OSError):
            if hasattr(os, "killpg") and self.process.returncode is None:
                os.killpg(self.process.pid, signal.SIGKILL)
            self.process.kill()
        self.process.wait()

    def close(self) -> None:
        """Kill the process and clear up after it."""
        self.kill()
        self.folder.cleanup()
        for pipe in (self.process.stdin, self.process.stdout):
            if pipe is not None:
                with contextlib.suppress(OSError):
                    pipe.close()


class Pool:
    """Workers that are started when needed and used again while they live. Threads can share it."""

    def __init__(self) -> None:
        self.idle: SimpleQueue[Worker] = SimpleQueue()
        self.started: list[Worker] = []
        self.closed = False

    def run(self, job: Job) -> Reply:
        worker = self._idle_worker_for(job)
        if worker is None:
            worker = Worker(job.limits.threads)
            self.started.append(worker)
        if self.closed:  # another thread closed the pool, and may have missed this worker
            worker.kill()
        reply = worker.run(job)
        self.idle.put(worker)
        return reply

    def _idle_worker_for(self, job: Job) -> Worker | None:
        try:
            worker = self.idle.get_nowait()
        except Empty:
            return None
        if not worker.can_run(job):
            worker.kill()
            return None
        return worker

    def close(self) -> None:
        self.closed = True
        for worker in self.started:
            worker.close()


def run_locally(jobs: Sequence[Job], at_once: int) -> FinishedJobs:
    """Run the jobs on this machine. Each thread only waits for a worker process."""
    pool = Pool()
    threads = ThreadPoolExecutor(at_once)
    try:
        job_by_future = {threads.submit(pool.run, job): job for job in jobs}
        for future in as_completed(job_by_future):
            yield job_by_future[future], future.result()
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        pool.close()


# A Dask worker keeps its pool between tasks; its processes end when their pipes close.
_DASK_POOL = Pool()


def _run_on_dask_worker(job: Job) -> Reply:
    return _DASK_POOL.run(job)


def run_on_dask(jobs: Sequence[Job], scheduler: "str | Client") -> FinishedJobs:
    """Run the jobs on a cluster, which is given by its address or by a client that stays open."""
    try:
        import distributed
    except ImportError:
        raise InputError("Dask is not installed; add the extra 'dask'") from None
    with contextlib.ExitStack() as cleanup:
        if isinstance(scheduler, str):
            client = cleanup.enter_context(_connect(scheduler))
        else:
            client = scheduler
        job_by_future = {client.submit(_run_on_dask_worker, job, pure=False): job for job in jobs}
        cleanup.callback(client.cancel, list(job_by_future))
        for future in distributed.as_completed(job_by_future, loop=client.loop):
            yield job_by_future[future], _dask_reply(future)


def _connect(address: str) -> "Client":
    from distributed import Client

    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(f"no Dask scheduler answers at {address}; check the address") from None


def _dask_reply(future: "Future") -> Reply:
    from distributed import KilledWorker

    try:
        return future.result()
    except KilledWorker:  # Dask has tried it on other workers already
        return reply_without_result("crashed", "its Dask workers died")
    except Exception as error:
        raise InputError(
            f"the Dask cluster failed ({type(error).__name__}: {error}); check that its "
            "workers have this rmopt, and run again to resume"
        ) from None

"""Run jobs in isolated processes, here or on a Dask cluster."""

import contextlib
import json
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import asdict
from queue import Empty, SimpleQueue
from typing import Any

from rmopt.errors import InputError
from rmopt.studies.definition import Job

Reply = dict[str, Any]

_THREAD_VARIABLES = "OMP", "OPENBLAS", "MKL", "NUMEXPR"
_SPARE_SECONDS = 5.0  # for a worker to report a run that it has ended itself


class Worker:
    """A worker process, which is killed if it falls silent."""

    def __init__(self, threads: int) -> None:
        self.threads = threads
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", "rmopt.studies.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {f"{name}_NUM_THREADS": str(threads) for name in _THREAD_VARIABLES},
            text=True,
            start_new_session=True,  # Ctrl-C is the study's to handle
        )
        self.ready = False

    def run(self, job: Job) -> Reply:
        assert self.process.stdin and self.process.stdout
        self.ready = self.ready or bool(self.process.stdout.readline())
        timer = threading.Timer(job.limits["seconds"] + _SPARE_SECONDS, self.kill)
        timer.start()
        try:
            print(json.dumps(asdict(job), default=str), file=self.process.stdin, flush=True)
            reply = json.loads(self.process.stdout.readline())
        except (OSError, ValueError):
            status = "crashed" if timer.is_alive() else "timeout"
            reply = {"row": {"status": status, "note": "the worker process ended"}}
            self.kill()
        finally:
            timer.cancel()
        if not hasattr(os, "fork"):
            self.kill()  # it ran the job itself, and is no longer clean
        return reply

    def kill(self) -> None:
        with contextlib.suppress(OSError):
            if hasattr(os, "killpg") and self.process.returncode is None:
                os.killpg(self.process.pid, signal.SIGKILL)
            self.process.kill()
        self.process.wait()


class Pool:
    """Workers that are started when needed and used again while they live."""

    def __init__(self) -> None:
        self.idle: SimpleQueue[Worker] = SimpleQueue()
        self.started: list[Worker] = []
        self.closed = False

    def run(self, job: Job) -> Reply:
        try:
            worker = self.idle.get_nowait()
            if worker.threads != job.limits["threads"] or worker.process.poll() is not None:
                worker.kill()
                raise Empty
        except Empty:
            self.started.append(worker := Worker(job.limits["threads"]))
        if self.closed:
            worker.kill()
        reply = worker.run(job)
        self.idle.put(worker)
        return reply

    def close(self) -> None:
        self.closed = True
        for worker in self.started:
            worker.kill()
            for pipe in filter(None, (worker.process.stdin, worker.process.stdout)):
                with contextlib.suppress(OSError):
                    pipe.close()


def run_locally(jobs: Sequence[Job], count: int) -> Generator[tuple[Job, Reply], None, None]:
    pool, threads = Pool(), ThreadPoolExecutor(count)
    try:
        futures = {threads.submit(pool.run, job): job for job in jobs}
        for future in as_completed(futures):
            yield futures[future], future.result()
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        pool.close()


# A Dask worker keeps its pool between tasks; its processes end when their pipes close.
_DASK_POOL = Pool()


def _run_on_dask_worker(job: Job) -> Reply:
    return _DASK_POOL.run(job)


def run_on_dask(jobs: Sequence[Job], scheduler: Any) -> Generator[tuple[Job, Reply], None, None]:
    try:
        import distributed
    except ImportError:
        raise InputError("Dask is not installed; add the extra 'dask'") from None
    with contextlib.ExitStack() as stack:
        client = scheduler
        if isinstance(scheduler, str):
            try:
                client = stack.enter_context(
                    distributed.Client(scheduler, timeout=10, set_as_default=False)
                )
            except (OSError, ValueError):
                raise InputError(
                    f"no Dask scheduler answers at {scheduler}; check the address"
                ) from None
        futures = {client.submit(_run_on_dask_worker, job, pure=False): job for job in jobs}
        stack.callback(client.cancel, list(futures))
        for future in distributed.as_completed(futures, loop=client.loop):
            try:
                yield futures[future], future.result()
            except distributed.KilledWorker:  # Dask has tried it on other workers already
                yield (
                    futures[future],
                    {"row": {"status": "crashed", "note": "its Dask workers died"}},
                )
            except Exception as error:
                raise InputError(
                    f"the Dask cluster failed ({type(error).__name__}: {error}); check that its "
                    "workers have this rmopt, and run again to resume"
                ) from None

"""The child's side: read one task, do it, and send back reports and then the reply."""

import contextlib
import logging
import os
import pickle
import signal
import sys
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import IO, NoReturn

from rmopt.algebra.arrays import Array
from rmopt.backends.run import Options, Run

_STANDARD_STREAMS = (0, 1, 2)


@dataclass(frozen=True)
class Task:
    """The work, and the parts of its Run that can travel."""

    work: Callable[[Run], object]
    options: Options
    seed: int
    gap: float
    deadline: float  # the clock is the same in every process
    warm_start: Array | None


@dataclass(frozen=True)
class Report:
    stage: str
    objective: float | None
    bound: float | None


@dataclass(frozen=True)
class Reply:
    value: object = None
    error: Exception | None = None


def main() -> NoReturn:
    """Serve in a new interpreter, whose pipes arrive as its standard input and output."""
    serve(os.dup(0), os.dup(1))


def serve(task_pipe: int, reply_pipe: int) -> NoReturn:
    """Whatever happens, a forked child must not return into the program that it is a copy of."""
    try:
        _fall_silent()
        with os.fdopen(task_pipe, "rb") as tasks, os.fdopen(reply_pipe, "wb") as replies:
            _send(replies, _reply_to(tasks, replies))
            os._exit(0)
    finally:
        os._exit(1)


def _fall_silent() -> None:
    nowhere = os.open(os.devnull, os.O_RDWR)
    for stream in _STANDARD_STREAMS:
        os.dup2(nowhere, stream)
    sys.stdout = os.fdopen(1, "w", closefd=False)
    sys.stderr = os.fdopen(2, "w", closefd=False)
    logging.disable()


def _reply_to(tasks: IO[bytes], replies: IO[bytes]) -> Reply:
    last_report = None

    def report_news(stage: str, objective: float | None, bound: float | None) -> None:
        nonlocal last_report
        report = Report(stage, objective, bound)
        if report != last_report:
            last_report = report
            _send(replies, report)

    try:
        task: Task = pickle.load(tasks)
        run = Run(
            options=task.options,
            seed=task.seed,
            gap=task.gap,
            deadline=task.deadline,
            warm_start=task.warm_start,
            listener=report_news,
        )
        signal.set_wakeup_fd(-1)  # else a forked child's signals would reach the parent's asyncio
        signal.signal(signal.SIGINT, lambda *_: run.interrupt.set())
        threading.Thread(target=_end_with_parent, args=[tasks], daemon=True).start()
        return Reply(task.work(run))
    except Exception as error:
        return Reply(error=error)


def _end_with_parent(tasks: IO[bytes]) -> None:
    """The pipe closes if the parent is killed. No solver is then left running."""
    tasks.read()
    with contextlib.suppress(AttributeError):  # Windows has no process groups
        os.killpg(os.getpid(), signal.SIGKILL)
    os._exit(1)


def _send(replies: IO[bytes], message: Report | Reply) -> None:
    replies.write(pickle.dumps(message))
    replies.flush()

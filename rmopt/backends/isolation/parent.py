"""The parent's side: hand over a task, pass on its reports, and end it when the run stops."""

import contextlib
import pickle
import signal
import sys
import threading
import time
from collections.abc import Callable
from functools import partial
from queue import Empty, SimpleQueue
from typing import TypeVar, cast

from rmopt.algebra.program import Program
from rmopt.backends.isolation.child import Reply, Report, Task
from rmopt.backends.isolation.process import ChildProcess
from rmopt.backends.run import Outcome, Run, Solver
from rmopt.errors import SolverCrashError, StoppedError

Value = TypeVar("Value")
Messages = SimpleQueue[Report | Reply | None]  # None says that the pipe has closed

SOLVING_THREAD = "rmopt solve"  # the name of a thread for which the main thread is only waiting
_POLL_SECONDS = 0.05
# Counted from the moment at which the run stops. Until the first, a solver's own clock may end it.
_SECONDS_TO_INTERRUPT = 0.3
_SECONDS_TO_KILL = 0.8


def solve_in_child(title: str, solver: Solver, program: Program, run: Run) -> Outcome:
    """The solver's outcome, or the warm start if the solver had to be killed."""
    try:
        return call_in_child(title, partial(solver, program.anonymous()), run)
    except StoppedError:
        outcome = Outcome(run.stopped() or "stopped", run.warm_start)
        return outcome.with_warning(f"{title} was stopped before it gave an answer of its own.")


def call_in_child(title: str, work: Callable[[Run], Value], run: Run) -> Value:
    """Call a function that can be pickled. No process or thread outlives the call.

    Raises:
        StoppedError: The run stopped, and the function did not return in time.
        SolverCrashError: The child died.
    """
    if run.stopped():
        raise StoppedError
    task = Task(work, run.options, run.seed, run.gap, run.deadline, run.warm_start)
    pickled_task = pickle.dumps(task)
    messages: Messages = SimpleQueue()
    with contextlib.closing(ChildProcess(fork=_is_safe_to_fork())) as child:
        courier = threading.Thread(target=_exchange, args=[child, pickled_task, messages])
        try:
            courier.start()
            reply = _await_reply(title, child, messages, run)
        finally:
            exit_status = child.kill()
            courier.join()
    if reply is not None and reply.error is None:
        return cast(Value, reply.value)
    if reply is not None and not run.stopped():
        raise cast(Exception, reply.error)
    if run.stopped():
        raise StoppedError
    cause = signal.strsignal(-exit_status) if exit_status < 0 else f"exit status {exit_status}"
    raise SolverCrashError(f"{title} crashed ({cause}); try another solver")


def _is_safe_to_fork() -> bool:
    """A fork would inherit the locks that other threads hold, and on macOS the system's too."""
    own_threads = 2 if threading.current_thread().name == SOLVING_THREAD else 1
    return sys.platform == "linux" and threading.active_count() == own_threads


def _exchange(child: ChildProcess, pickled_task: bytes, messages: Messages) -> None:
    """Use the pipes, which can block, on behalf of a thread that has to watch the clock."""
    try:
        with contextlib.suppress(OSError, EOFError, pickle.UnpicklingError):
            child.tasks.write(pickled_task)
            child.tasks.flush()
            while True:
                messages.put(pickle.load(child.replies))
    finally:
        messages.put(None)


def _await_reply(title: str, child: ChildProcess, messages: Messages, run: Run) -> Reply | None:
    last_running = time.perf_counter()
    was_interrupted = False
    while True:
        if not run.stopped():
            last_running = time.perf_counter()
        overdue = time.perf_counter() - last_running
        if overdue > _SECONDS_TO_KILL:
            return None
        if not was_interrupted and (run.interrupt.is_set() or overdue > _SECONDS_TO_INTERRUPT):
            child.interrupt()
            was_interrupted = True
        try:
            message = messages.get(timeout=_POLL_SECONDS)
        except Empty:
            message = Report(title, None, None)
        if not isinstance(message, Report):
            return message
        run.report(message.stage, message.objective, message.bound)

"""Let a first Ctrl-C stop a solver with its best answer, without touching the process's signals.

Python raises KeyboardInterrupt in the main thread. So the solver works in another thread, while the
main one waits for it and calls the user's progress function.
"""

import contextvars
import signal
import threading
from collections.abc import Callable
from concurrent.futures import Future
from queue import Empty, SimpleQueue
from typing import Generic, TypeVar

from rmopt.backends.isolation import SOLVING_THREAD
from rmopt.backends.run import Progress, Run
from rmopt.tasks.solve.request import ProgressCallback, Trace

Value = TypeVar("Value")

_POLL_SECONDS = 0.1  # on Windows, Ctrl-C does not end a wait


def supervised(work: Callable[[], Value], run: Run, trace: Trace) -> Value:
    """Do the work of a run. A first Ctrl-C stops the run, and a second one is raised."""
    on_main_thread = threading.current_thread() is threading.main_thread()
    if not on_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        return work()

    show = trace.show
    solving = _SolvingThread(work, run, show)
    trace.show = solving.hand_over if show else None
    try:
        solving.start()
        try:
            solving.attend()
        except KeyboardInterrupt:
            run.interrupt.set()
            solving.attend()
    except BaseException:
        run.interrupt.set()
        solving.join()
        raise
    finally:
        trace.show = show
    return solving.answer.result()


class _SolvingThread(threading.Thread, Generic[Value]):
    def __init__(self, work: Callable[[], Value], run: Run, show: ProgressCallback | None) -> None:
        super().__init__(name=SOLVING_THREAD)
        self.answer: Future[Value] = Future()
        self._work = work
        self._interrupt = run.interrupt
        self._show = show
        self._callers_context = contextvars.copy_context()
        self._reports: SimpleQueue[Progress | None] = SimpleQueue()
        self._was_shown = threading.Event()

    def run(self) -> None:
        try:
            self.answer.set_result(self._callers_context.run(self._work))
        except BaseException as error:
            self.answer.set_exception(error)
        self._reports.put(None)  # wakes the main thread

    def hand_over(self, progress: Progress) -> None:
        """Wait while the main thread shows a report, as if this thread had done so itself."""
        self._was_shown.clear()
        self._reports.put(progress)
        while not self._interrupt.is_set() and not self._was_shown.wait(_POLL_SECONDS):
            pass

    def attend(self) -> None:
        """In the main thread, show the reports until the work is done."""
        while not self.answer.done():
            try:
                progress = self._reports.get(timeout=_POLL_SECONDS)
            except Empty:
                continue
            if progress and self._show:
                self._show(progress)
                self._was_shown.set()
        self.join()

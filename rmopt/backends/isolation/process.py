"""Start a child that leads a process group of its own, and end the whole group."""

import contextlib
import gc
import os
import signal
import subprocess
import sys
import threading
import warnings

from pyomo.common import dependencies

from rmopt.backends.isolation.child import serve

_SERVE = "from rmopt.backends.isolation.child import main; main()"
_HAS_GROUPS = sys.platform != "win32"


class ChildProcess:
    """A fork starts in milliseconds, and a new interpreter in half a second or more.

    Attributes:
        tasks: The pipe to the child.
        replies: The pipe from it.
    """

    def __init__(self, fork: bool) -> None:
        child_reads, parent_writes = os.pipe()
        parent_reads, child_writes = os.pipe()
        self.tasks = os.fdopen(parent_writes, "wb")
        self.replies = os.fdopen(parent_reads, "rb")
        self._interpreter: subprocess.Popen[bytes] | None = None
        try:
            if fork:
                self._pid = self._fork(child_reads, child_writes)
            else:
                self._interpreter = _new_interpreter(child_reads, child_writes)
                self._pid = self._interpreter.pid
        finally:
            os.close(child_reads)
            os.close(child_writes)

    def _fork(self, task_pipe: int, reply_pipe: int) -> int:
        with warnings.catch_warnings():
            # From 3.12 Python warns of any other thread, even of one that is only waiting.
            warnings.simplefilter("ignore", DeprecationWarning)
            pid = os.fork()
        if pid == 0:
            gc.freeze()  # the parent's garbage is the parent's to finalise
            # Pyomo shares this lock between forks. A child killed while it held the lock would
            # block every later solver that captures its output.
            dependencies.capture_output_lock = threading.Lock()
            os.close(self.tasks.fileno())
            os.close(self.replies.fileno())
            serve(task_pipe, reply_pipe)
        with contextlib.suppress(OSError):  # it may have died already
            os.setpgid(pid, pid)
        return pid

    def interrupt(self) -> None:
        """Press Ctrl-C, on which most solvers stop with their best answer."""
        if _HAS_GROUPS:
            with contextlib.suppress(OSError):
                os.killpg(self._pid, signal.SIGINT)

    def kill(self) -> int:
        """End the child and what it started. Returns its exit status, or minus its signal."""
        if _HAS_GROUPS:
            with contextlib.suppress(OSError):
                os.killpg(self._pid, signal.SIGKILL)
        if self._interpreter:
            self._interpreter.kill()
            return self._interpreter.wait()
        try:
            return os.waitstatus_to_exitcode(os.waitpid(self._pid, 0)[1])
        except ChildProcessError:  # the host program collects its children by itself
            return 0

    def close(self) -> None:
        with contextlib.suppress(OSError):  # part of the task may never have been read
            self.tasks.close()
        self.replies.close()


def _new_interpreter(task_pipe: int, reply_pipe: int) -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-P", "-c", _SERVE],
        stdin=task_pipe,
        stdout=reply_pipe,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
        start_new_session=True,
    )

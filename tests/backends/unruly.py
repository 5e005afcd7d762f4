"""Stand-ins for native solvers that behave badly. A child process imports them from here."""

import os
import signal
import subprocess
import time

import psutil


def shout_until_stopped(run):
    os.write(1, b"noise")
    os.write(2, b"noise")
    print("noise")
    run.report("started", 1.0)
    while not run.stopped():
        time.sleep(0.01)
    return run.stopped()


def start_a_program_and_hang(run):
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    program = subprocess.Popen(["sleep", "100"])
    run.report("started", program.pid)
    time.sleep(100)


def die(_run):
    os.kill(os.getpid(), signal.SIGKILL)


def has_ended(pid):
    """Wait a little for it. A dead orphan is listed until the system collects it."""
    for _ in range(100):
        try:
            if psutil.Process(pid).status() == psutil.STATUS_ZOMBIE:
                return True
        except psutil.NoSuchProcess:
            return True
        time.sleep(0.02)
    return False

"""The process that runs jobs: one line of JSON in, and one out.

Each job gets a fork of its own, which is as clean as a new interpreter and saves importing the
solvers again.
"""

import contextlib
import importlib
import json
import os
import platform
import runpy
import signal
import sys
import tempfile
import time
from dataclasses import asdict
from pathlib import Path
from typing import NoReturn, TextIO

from rmopt.algebra.pyomo_types import Model
from rmopt.backends.profiles import BACKENDS
from rmopt.backends.run import Progress
from rmopt.errors import SolverCrashError, UnsupportedError
from rmopt.files.json_values import plain
from rmopt.problems.catalogue import KINDS, load
from rmopt.problems.instance import Instance
from rmopt.problems.result import Result
from rmopt.studies.jobs import MODEL_FILE, Job, Reply, reply_without_result
from rmopt.tasks.solve.entry import solve

_PROFILE_FILE = "profile.toml"
_LONGEST_NOTE = 500
_STDIN = 0
_STDOUT = 1


def main() -> None:
    jobs, replies = _take_over_pipes()
    _import_solvers()
    print("{}", file=replies, flush=True)  # tells the study that this worker is ready
    for line in jobs:
        job = Job.from_json(line)
        with tempfile.TemporaryDirectory() as folder:
            if hasattr(os, "fork"):
                reply = run_in_fork(job, Path(folder))
            else:
                reply = run(job, Path(folder))
        reply["row"]["hardware"] = hardware()
        print(json.dumps(plain(reply)), file=replies, flush=True)


def _take_over_pipes() -> tuple[TextIO, TextIO]:
    """Keep the pipes to the study private, since solvers and users' functions may print or read."""
    jobs = os.fdopen(os.dup(_STDIN), encoding="utf-8")
    replies = os.fdopen(os.dup(_STDOUT), "w")
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, _STDIN)
    os.dup2(nowhere, _STDOUT)
    return jobs, replies


def _import_solvers() -> None:
    """Import all that a solve may need, so that it does not count as a solver's time."""
    backends = [backend.module for backend in BACKENDS.values()]
    problems = [reference.split(":")[0] for reference in KINDS.values()]
    libraries = ["cyipopt", "pyscipopt", "scipy.interpolate"]
    for module in backends + problems + libraries:
        with contextlib.suppress(ImportError):
            importlib.import_module(module)


def run_in_fork(job: Job, folder: Path) -> Reply:
    """Run the job in a child process within its limits, and measure the child's memory."""
    reply_file = folder / "reply.json"
    child = os.fork()
    if child == 0:
        _run_as_child(job, folder, reply_file)

    _, wait_status, usage = os.wait4(child, 0)
    exit_code = os.waitstatus_to_exitcode(wait_status)  # for a signal, minus its number
    reply: Reply
    if exit_code == 0 and reply_file.exists():
        reply = json.loads(reply_file.read_text())
    elif exit_code == -signal.SIGALRM:
        reply = reply_without_result("timeout", "killed at the hard time limit")
    else:
        cause = signal.Signals(-exit_code).name if exit_code < 0 else f"exit status {exit_code}"
        reply = reply_without_result("crashed", f"the process ended with {cause}")
    units_per_mb = 1e6 if sys.platform == "darwin" else 1e3  # macOS counts bytes, Linux kilobytes
    reply["row"]["peak_mb"] = usage.ru_maxrss / units_per_mb
    return reply


def _run_as_child(job: Job, folder: Path, reply_file: Path) -> NoReturn:
    """Write the reply and exit. Whatever happens, the child must not return to the loop of jobs."""
    try:
        import resource  # not on Windows

        # The timer ends a hung run even if the study itself has been killed.
        signal.setitimer(signal.ITIMER_REAL, job.limits.seconds)
        if job.limits.memory_mb:
            most_bytes = int(job.limits.memory_mb * 1e6)
            resource.setrlimit(resource.RLIMIT_DATA, (most_bytes, most_bytes))
        reply = run(job, folder)
        reply_file.write_text(json.dumps(plain(reply)))
        os._exit(0)
    finally:
        os._exit(1)


def run(job: Job, folder: Path) -> Reply:
    """Solve the job in an empty folder. A failure is a reply too."""
    trace: list[tuple[float, float]] = []

    def record_improvement(progress: Progress) -> None:
        last_objective = trace[-1][1] if trace else None
        if progress.objective is not None and progress.objective != last_objective:
            trace.append((progress.seconds, progress.objective))

    try:
        files = {**job.files, _PROFILE_FILE: job.profile}
        for name, text in files.items():
            (folder / name).write_bytes(text.encode())
        problem, function_seconds = _make_problem(job, folder)
        profile = folder / _PROFILE_FILE
        result = solve(problem, profile, **asdict(job.solve), progress=record_improvement)
    except SolverCrashError as error:
        return reply_without_result("crashed", str(error))
    except UnsupportedError as error:
        return reply_without_result("not_applicable", str(error))
    except MemoryError:
        return reply_without_result("out_of_memory", "an allocation failed")
    except Exception as error:
        note = f"{type(error).__name__}: {error}"
        return reply_without_result("error", note[:_LONGEST_NOTE])

    tables = {"prices": result.prices, **result.tables}
    kept = {name: plain(tables[name]) for name in job.keep if name in tables}
    return {"row": _row(result, function_seconds), "trace": trace, "tables": kept}


def _make_problem(job: Job, folder: Path) -> tuple[Instance | Model, float]:
    """The problem, and the seconds that the user's function took to build it, if there is one."""
    if not job.function:
        return load(folder), 0.0
    started = time.perf_counter()
    module = runpy.run_path(str(folder / MODEL_FILE))
    model = module[job.function](**job.arguments)
    return model, time.perf_counter() - started


def _row(result: Result, function_seconds: float) -> dict[str, object]:
    """The result's columns in the study's results."""
    seconds = {f"{phase}_seconds": value for phase, value in result.timings.items()}
    seconds["build_seconds"] += function_seconds
    seconds["total_seconds"] += function_seconds
    return {
        "status": result.status,
        "domain": result.domain,
        "sense": result.sense,
        "objective": result.objective,
        "bound": result.bound,
        "gap": result.gap,
        "max_violation": result.max_violation,
        "kind": result.kind,
        "variables": result.details.get("variables"),
        "constraints": result.details.get("constraints"),
        "iterations": result.details.get("iterations"),
        "nodes": result.details.get("nodes"),
        **seconds,
        "note": result.stop_reason,
        "options": json.dumps(plain(result.options)),
        "versions": json.dumps(result.versions),
    }


def hardware() -> str:
    """The processor, its cores and the operating system, in one line."""
    processor = _linux_processor() or platform.processor() or platform.machine()
    return f"{processor}, {os.cpu_count()} cores, {platform.system()}"


def _linux_processor() -> str | None:
    try:
        lines = Path("/proc/cpuinfo").read_text().splitlines()
    except OSError:
        return None
    for line in lines:
        if "model name" in line:
            return line.partition(":")[2].strip()
    return None


if __name__ == "__main__":
    main()

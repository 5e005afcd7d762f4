"""The process that runs jobs: one JSON line in, one out. Each job gets a fork of its own, which
is as clean as a new interpreter and saves importing the solvers again."""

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
from pathlib import Path
from typing import Any

from rmopt.backends.profiles import BACKENDS
from rmopt.errors import UnsupportedError
from rmopt.files.json_values import plain
from rmopt.problems.catalogue import KINDS, load
from rmopt.tasks.solve.entry import solve


def run(job: dict[str, Any], folder: Path) -> dict[str, Any]:
    """The job's row, with its trace and the tables to keep. Failures are rows too."""
    try:
        for name, text in {**job["files"], "profile.toml": job["profile"]}.items():
            (folder / name).write_bytes(text.encode())
        began = time.perf_counter()
        if job["function"]:
            problem = runpy.run_path(str(folder / "model.py"))[job["function"]](**job["arguments"])
        else:
            problem = load(folder)
        own_build = time.perf_counter() - began if job["function"] else 0.0
        trace: list[tuple[float, float]] = []

        def follow(progress: Any) -> None:
            if progress.objective is not None and (not trace or trace[-1][1] != progress.objective):
                trace.append((progress.seconds, progress.objective))

        result = solve(problem, folder / "profile.toml", **job["solve"], progress=follow)
    except UnsupportedError as error:
        return {"row": {"status": "not_applicable", "note": str(error)}}
    except MemoryError:
        return {"row": {"status": "out_of_memory", "note": "an allocation failed"}}
    except Exception as error:
        return {"row": {"status": "error", "note": f"{type(error).__name__}: {error}"[:500]}}
    fields = "status", "domain", "sense", "objective", "bound", "gap", "max_violation", "kind"
    row = {name: getattr(result, name) for name in fields}
    row |= {
        name: result.details.get(name)
        for name in ("variables", "constraints", "iterations", "nodes")
    }
    row |= {f"{name}_seconds": seconds for name, seconds in result.timings.items()}
    for name in "build_seconds", "total_seconds":
        row[name] += own_build
    row |= {"note": result.stop_reason, "options": json.dumps(plain(result.options))}
    row["versions"] = json.dumps(result.versions)
    tables = {"prices": result.prices, **result.tables}
    return {
        "row": row,
        "trace": trace,
        "tables": {k: tables[k] for k in job["keep"] if k in tables},
    }


def run_in_fork(job: dict[str, Any], folder: Path) -> dict[str, Any]:
    import resource

    answer = folder / "answer.json"
    child = os.fork()
    if child == 0:
        try:
            # The timer ends a hung run even if the study itself has been killed.
            signal.setitimer(signal.ITIMER_REAL, job["limits"]["seconds"])
            if megabytes := job["limits"]["memory_mb"]:
                resource.setrlimit(resource.RLIMIT_DATA, (int(megabytes * 1e6),) * 2)
            answer.write_text(json.dumps(plain(run(job, folder))))
            os._exit(0)
        finally:
            os._exit(1)
    _, status, usage = os.wait4(child, 0)
    code = os.waitstatus_to_exitcode(status)
    if code == 0 and answer.exists():
        reply = json.loads(answer.read_text())
    elif code == -signal.SIGALRM:
        reply = {"row": {"status": "timeout", "note": "killed at the hard time limit"}}
    else:
        cause = signal.Signals(-code).name if code < 0 else f"exit status {code}"
        reply = {"row": {"status": "crashed", "note": f"the process ended with {cause}"}}
    reply["row"]["peak_mb"] = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return reply


def hardware() -> str:
    processor = platform.processor()
    with contextlib.suppress(OSError, StopIteration):
        lines = Path("/proc/cpuinfo").read_text().splitlines()
        processor = next(line for line in lines if "model name" in line).partition(":")[2].strip()
    return f"{processor or platform.machine()}, {os.cpu_count()} cores, {platform.system()}"


def main() -> None:
    # Keep the real pipes to ourselves: solvers and users' functions may print or read.
    jobs, replies = os.fdopen(os.dup(0), encoding="utf-8"), os.fdopen(os.dup(1), "w")
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(nowhere, 1)
    # Imports must not count as a solver's time.
    modules = [backend.module for backend in BACKENDS.values()] + [
        k.split(":")[0] for k in KINDS.values()
    ]
    for module in (*modules, "cyipopt", "pyscipopt", "scipy.interpolate"):
        with contextlib.suppress(ImportError):
            importlib.import_module(module)
    print("{}", file=replies, flush=True)
    for line in jobs:
        with tempfile.TemporaryDirectory() as folder:
            reply = (run_in_fork if hasattr(os, "fork") else run)(json.loads(line), Path(folder))
        reply["row"]["hardware"] = hardware()
        print(json.dumps(plain(reply)), file=replies, flush=True)


if __name__ == "__main__":
    main()

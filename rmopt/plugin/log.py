"""The solver's log, for `tee` and `logfile`."""

from rmopt.backends.run import Progress
from rmopt.problems.result import Result

_SECONDS_BETWEEN_LINES = 1.0  # within one stage


class Log:
    def __init__(self, tee: bool) -> None:
        self.lines: list[str] = []
        self._tee = tee
        self._last: Progress | None = None

    def start(self, solver: str) -> None:
        self._write(f"rmopt, with the solver {solver}")
        self._write(f"{'seconds':>8} {'objective':>16} {'bound':>16}  stage")

    def hear(self, progress: Progress) -> None:
        last = self._last
        is_same_stage = last is not None and progress.stage == last.stage
        if last and is_same_stage and progress.seconds < last.seconds + _SECONDS_BETWEEN_LINES:
            return
        self._last = progress
        self._write_row(progress)

    def finish(self, result: Result) -> None:
        ending = f"{result.status}: {result.stop_reason}"
        self._write_row(Progress(ending, result.timings["total"], result.objective, result.bound))

    def _write_row(self, row: Progress) -> None:
        objective, bound = _figure(row.objective), _figure(row.bound)
        self._write(f"{row.seconds:8.2f} {objective:>16} {bound:>16}  {row.stage}")

    def _write(self, line: str) -> None:
        self.lines.append(line + "\n")
        if self._tee:
            print(line, flush=True)


def _figure(value: float | None) -> str:
    return "-" if value is None else f"{value:.9g}"

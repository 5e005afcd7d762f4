"""Short summaries for the terminal."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from rmopt.backends.result import Result
from rmopt.backends.run import Progress
from rmopt.report.summaries import Summary, summary
from rmopt.report.wording import number


def _text(content: object, style: str = "") -> Text:
    """Users' text as text: neither markup nor terminal control codes."""
    return Text("".join(c if c.isprintable() else " " for c in str(content)), style)


def print_line(line: str, style: str = "") -> None:
    Console().print(_text(line, style), soft_wrap=True)


def print_table(title: str, frame: pd.DataFrame) -> None:
    print_line("")
    print_line(title, "bold")
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for name, column in frame.items():
        numeric = (
            pd.api.types.is_numeric_dtype(column) or column.astype(str).str.endswith("%").all()
        )
        heading = _text(str(name).replace("_", " "))
        table.add_column(heading, justify="right" if numeric else "left", overflow="fold")
    for row in frame.astype(object).itertuples(index=False):
        table.add_row(*(_text(number(cell)) for cell in row))
    Console().print(table)


def print_summary(content: Summary) -> None:
    print_line(content.title, "bold")
    for line in content.lines:
        print_line(line)
    for title, table in content.tables.items():
        print_table(title, table)


def print_result(result: Result, written: Sequence[Path] = ()) -> None:
    print_summary(summary(result))
    print_list("Assumptions", result.details.get("assumptions", []))
    print_list("Warnings", result.warnings)
    print_written(written)


def print_list(title: str, items: Sequence[str]) -> None:
    if items:
        print_line("")
        print_line(title, "bold")
    for item in items:
        print_line(f"- {item}")


def print_written(written: Sequence[Path]) -> None:
    if written:
        print_line("")
        print_line(f"Written to {written[0].parent}: {', '.join(path.name for path in written)}")


@contextmanager
def live_progress() -> Iterator[Callable[[Progress], None]]:
    """A status line on standard error that keeps the latest incumbent and bound."""
    shown = [0.0]
    with Console(stderr=True).status("Solving (Ctrl-C keeps the best answer so far)") as status:

        def show(progress: Progress) -> None:
            if time.perf_counter() - shown[0] > 0.1:
                shown[0] = time.perf_counter()
                known = {"best": progress.objective, "bound": progress.bound}
                figures = "".join(f", {k} {number(v)}" for k, v in known.items() if v is not None)
                status.update(_text(f"{progress.stage}: {progress.seconds:.0f} s{figures}"))

        yield show


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[int, int], None]]:
    """A bar on standard error, if that is a terminal. Call it with the steps done and in all."""
    from rich import progress

    console = Console(stderr=True)
    columns = *progress.Progress.get_default_columns(), progress.MofNCompleteColumn()
    with progress.Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task(title)
        yield lambda done, total: bar.update(task, completed=done, total=total)

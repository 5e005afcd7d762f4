"""Short summaries for the terminal."""

import textwrap
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from rmopt.backends.run import Progress
from rmopt.problems.result import Result
from rmopt.report.summaries import Summary, summary
from rmopt.report.wording import cells, number


def _text(content: object, style: str = "") -> Text:
    """Users' text as text: neither markup nor terminal control codes."""
    return Text("".join(c if c.isprintable() else " " for c in str(content)), style)


def print_line(line: str, style: str = "") -> None:
    console, parts = Console(), [_text(line).plain]
    if console.is_terminal and line:  # a pipe keeps whole lines, for grep
        parts = textwrap.wrap(
            parts[0],
            console.width,
            subsequent_indent="  " * line.startswith("- "),
            break_long_words=False,
            break_on_hyphens=False,
        )
    for part in parts:
        console.print(Text(part, style), soft_wrap=True)


def print_table(title: str, frame: pd.DataFrame) -> None:
    print_line("")
    print_line(title, "bold")
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for brief in False, True:
        headings, numeric, rows = cells(frame, brief)
        widths = [
            max(map(len, [*heading.split(), *(row[place] for row in rows)]), default=1)
            for place, heading in enumerate(headings)
        ]
        room = Console().width - 2 * (len(widths) - 1)
        if sum(widths) <= room:
            break
    tight = sum(map(max, widths, map(len, headings))) > room
    for heading, right, width in zip(headings, numeric, widths, strict=True):
        # Text gives way in a narrow terminal, so that no number is broken in two.
        table.add_column(
            _text(heading),
            justify="right" if right else "left",
            overflow="fold",
            width=width if right and tight else None,
        )
    for row in rows:
        table.add_row(*map(_text, row))
    Console().print(table)


def print_summary(content: Summary) -> None:
    print_line(content.title, "bold")
    for line in filter(None, [content.about, *content.lines]):
        print_line(line)
    for title, table in content.tables.items():
        print_table(title, table)
    if content.hint:
        print_line(content.hint)
    print_list("Warnings", content.warnings)
    print_list("Assumptions", content.assumptions)
    print_list("Method", content.method)


def print_result(result: Result, written: Sequence[Path] = ()) -> None:
    content = summary(result)
    print_summary(replace(content, hint="") if written else content)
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

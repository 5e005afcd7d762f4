"""Summaries, tables and progress in the terminal."""

import textwrap
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from rmopt.backends.run import Progress
from rmopt.report.summaries import Summary
from rmopt.report.tables import TextTable, text_table
from rmopt.report.terms import policy_terms
from rmopt.report.wording import number, printable

_COLUMN_GAP = 2  # characters
_SECONDS_BETWEEN_UPDATES = 0.1


def print_summary(summary: Summary, hint: str = "") -> None:
    """Print a summary. The hint follows its tables, and says where to find what they leave out."""
    print_reading(summary.reading)
    print_line(summary.title, "bold")
    if summary.about:
        print_line(summary.about)
    for line in summary.lines:
        print_line(line)
    for title, table in summary.tables.items():
        print_table(title, table)
    if hint:
        print_line(hint)
    print_list("Warnings", summary.warnings)
    print_list("Policies", [f"{name}: {text}" for name, text in policy_terms(summary).items()])
    print_list("Assumptions", summary.assumptions)
    print_list("Method", summary.method)


def print_reading(sentences: Sequence[str]) -> None:
    """Open the output with how the user's file was understood, if there was one."""
    if not sentences:
        return
    print_line("How the file was read", "bold")
    for sentence in sentences:
        print_line(f"- {sentence}", hanging_indent="  ")
    print_line("")


def print_line(line: str, style: str = "", *, hanging_indent: str = "") -> None:
    """Print text as it is, never as markup or control codes, wrapped to the terminal's width."""
    console = Console()
    line = printable(line)
    parts = [line]
    if console.is_terminal and line:  # a pipe keeps whole lines, for grep
        parts = textwrap.wrap(
            line,
            console.width,
            subsequent_indent=hanging_indent,
            break_long_words=False,
            break_on_hyphens=False,
        )
    for part in parts:
        console.print(Text(part, style), soft_wrap=True)


def print_list(title: str, items: Sequence[str]) -> None:
    """Print the items under a heading, or nothing if there are none."""
    if not items:
        return
    print_heading(title)
    for item in items:
        print_line(f"- {item}", hanging_indent="  ")


def print_written(written: Sequence[Path]) -> None:
    """Name the files, if any, that were written to one folder."""
    if not written:
        return
    names = ", ".join(path.name for path in written)
    print_line("")
    print_line(f"Written to {written[0].parent}: {names}")


def print_table(title: str, frame: pd.DataFrame) -> None:
    """Print a table under a heading, and fit it to the terminal without breaking a number."""
    console = Console()
    room = console.width - _COLUMN_GAP * (len(frame.columns) - 1)
    table = text_table(frame)
    if sum(_least_widths(table)) > room:
        table = text_table(frame, short_billions=True)
    print_heading(title)
    console.print(_rich_table(table, room))


def print_heading(title: str) -> None:
    """Print a title in bold, after a blank line."""
    print_line("")
    print_line(title, "bold")


def _least_widths(table: TextTable) -> list[int]:
    """The width that each column needs if only its heading may wrap, between words."""
    widths = []
    for position, heading in enumerate(table.headings):
        cells = [row[position] for row in table.rows]
        unbroken = heading.split() + cells
        widths.append(max(map(len, unbroken), default=1))
    return widths


def _rich_table(table: TextTable, room: int) -> Table:
    """Lay a table out for Rich. `room` is the width that its columns can share."""
    least_widths = _least_widths(table)
    full_width = 0
    for heading, least_width in zip(table.headings, least_widths, strict=True):
        full_width += max(len(heading), least_width)
    must_wrap = full_width > room

    laid_out = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for heading, numeric, width in zip(table.headings, table.numeric, least_widths, strict=True):
        # Text gives way in a narrow terminal, so that no number is broken in two.
        laid_out.add_column(
            _plain_text(heading),
            justify="right" if numeric else "left",
            overflow="fold",
            width=width if numeric and must_wrap else None,
        )
    for row in table.rows:
        laid_out.add_row(*map(_plain_text, row))
    return laid_out


def _plain_text(text: str) -> Text:
    """A user's text as text: neither markup nor terminal control codes."""
    return Text(printable(text))


@contextmanager
def live_progress() -> Iterator[Callable[[Progress], None]]:
    """Show a status line on standard error. Call what this yields with each report of a solver."""
    last_update = 0.0
    with Console(stderr=True).status("Solving (Ctrl-C keeps the best answer so far)") as status:

        def show(progress: Progress) -> None:
            nonlocal last_update
            now = time.perf_counter()
            if now - last_update > _SECONDS_BETWEEN_UPDATES:
                last_update = now
                status.update(_plain_text(_status_line(progress)))

        yield show


def _status_line(progress: Progress) -> str:
    line = f"{progress.stage}: {progress.seconds:.0f} s"
    if progress.objective is not None:
        line += f", best {number(progress.objective)}"
    if progress.bound is not None:
        line += f", bound {number(progress.bound)}"
    return line


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[int, int], None]]:
    """Show a bar on standard error, if that is a terminal.

    Call what this yields with the number of steps done and the number in all.
    """
    from rich import progress

    console = Console(stderr=True)
    bar = progress.Progress(
        *progress.Progress.get_default_columns(),
        progress.MofNCompleteColumn(),
        console=console,
        transient=True,
        disable=not console.is_terminal,
    )
    with bar:
        task = bar.add_task(title)

        def show(done: int, total: int) -> None:
            bar.update(task, completed=done, total=total)

        yield show

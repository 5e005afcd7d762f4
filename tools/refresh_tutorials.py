"""Run the tutorials, and write their real output, their pictures and the notebook.

    python tools/refresh_tutorials.py

The Markdown is the source. Its `python` and `sh` blocks run in order in an empty folder, and each
`text` block shows what the last of them printed. A picture is a file that the code saved. A comment
on the line above a block or picture says more:

    <!-- file: hotel.toml -->              the reader saves this block under that name
    <!-- part: What to do -->              only the printed paragraph that begins so is shown
    <!-- screenshot: today/report.html --> the picture is of this page, and needs Chromium
"""

import base64
import contextlib
import io
import json
import re
import shlex
import subprocess
import tempfile
import textwrap
from dataclasses import dataclass, replace
from pathlib import Path

import matplotlib.pyplot as plt
from PIL import Image

from rmopt.cli import main

FOLDER = Path(__file__).parent.parent / "docs" / "tutorials"
TUTORIALS = sorted(FOLDER.glob("*.md"))
NOTEBOOK = FOLDER / "change-a-formulation.ipynb"

BLOCK = re.compile(
    r"^(?:<!-- (?:file|part): (?P<note>[^\n]+) -->\n)?```(?P<language>\w+)\n(?P<text>.*?)^```\n",
    re.MULTILINE | re.DOTALL,
)
PICTURE = re.compile(
    r"^(?:<!-- screenshot: (?P<report>\S+) -->\n)?!\[.*\]\((?P<name>\S+)\)\n", re.MULTILINE
)
LINE_WIDTH = 96
WINDOW = "1000,1196"
COLOURS = 256  # enough for charts and text, and the file is much smaller


@dataclass(frozen=True)
class Block:
    """A fenced block of a page, with the prose above it."""

    prose: str
    language: str
    text: str
    note: str | None


def blocks_of(markdown: str) -> list[Block]:
    blocks, position = [], 0
    for found in BLOCK.finditer(markdown):
        prose = markdown[position : found.start()]
        blocks.append(Block(prose, found["language"], found["text"], found["note"]))
        position = found.end()
    return blocks


def follow(blocks: list[Block], folder: Path) -> list[Block]:
    """Do in the folder what the page tells its reader. Return the blocks with their real output."""
    plt.switch_backend("agg")
    variables: dict[str, object] = {}
    followed, printed = [], ""
    with contextlib.chdir(folder):
        for block in blocks:
            if block.language in ("python", "sh"):
                printed = run(block, variables)
            elif block.language == "text":
                block = replace(block, text=wrapped(part_of(printed, block.note)))
            elif block.note:
                Path(block.note).write_text(block.text, "utf-8")
            followed.append(block)
    plt.close("all")
    return followed


def run(block: Block, variables: dict[str, object]) -> str:
    """Run a block of code, and return what it printed."""
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        if block.language == "python":
            exec(block.text, variables)
        else:
            for command in block.text.splitlines():
                run_command(command)
    return printed.getvalue()


def run_command(command: str) -> None:
    # In this process, since starting Python again would take longer than the command itself.
    program, *arguments = shlex.split(command)
    if program != "rmopt":
        raise ValueError(f"a tutorial can only run rmopt, not: {command}")
    if main(arguments) != 0:
        raise RuntimeError(f"this command failed: {command}")


def part_of(printed: str, beginning: str | None) -> str:
    if beginning is None:
        return printed
    for paragraph in printed.split("\n\n"):
        if paragraph.startswith(beginning):
            return paragraph
    raise ValueError(f"no paragraph begins with {beginning!r} in:\n{printed}")


def wrapped(output: str) -> str:
    """The output with its long lines broken, as a terminal would show it."""
    lines = [
        textwrap.fill(line, LINE_WIDTH, subsequent_indent="  ", break_on_hyphens=False)
        for line in output.splitlines()
    ]
    return "\n".join(lines) + "\n"


def with_outputs(markdown: str, followed: list[Block]) -> str:
    texts = (block.text for block in followed)

    def rewritten(found: re.Match[str]) -> str:
        opening = markdown[found.start() : found.start("text")]
        return f"{opening}{next(texts)}```\n"

    return BLOCK.sub(rewritten, markdown)


def copy_pictures(markdown: str, folder: Path) -> None:
    for picture in PICTURE.finditer(markdown):
        drawn = folder / picture["name"]
        if picture["report"]:
            take_screenshot(folder / picture["report"], drawn)
        with Image.open(drawn) as image:
            small = image.convert("RGB").quantize(COLOURS)
        small.save(FOLDER / picture["name"], optimize=True)


def take_screenshot(report: Path, picture: Path) -> None:
    # Chromium's sandbox cannot start in a container, and the page is our own.
    browser = ["chromium", "--headless", "--no-sandbox", "--hide-scrollbars"]
    shot = [f"--window-size={WINDOW}", f"--screenshot={picture}", report.as_uri()]
    subprocess.run([*browser, *shot], check=True, capture_output=True)


def notebook_of(markdown: str) -> dict[str, object]:
    """A page of Python blocks as a notebook, with the outputs and pictures that the page shows."""
    cells, outputs, count = [], [], 0
    ending = Block(BLOCK.split(markdown)[-1], "", "", None)
    for block in [*blocks_of(markdown), ending]:
        outputs += [picture_output(found["name"]) for found in PICTURE.finditer(block.prose)]
        if prose := PICTURE.sub("", block.prose).strip():
            cells.append({"cell_type": "markdown", "source": prose.splitlines(keepends=True)})
        lines = block.text.rstrip().splitlines(keepends=True)
        if block.language == "python":
            outputs, count = [], count + 1
            code = {"source": lines, "execution_count": count, "outputs": outputs}
            cells.append({"cell_type": "code", **code})
        elif block.language == "text":
            outputs.append({"output_type": "stream", "name": "stdout", "text": lines})
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    return {
        "nbformat": 4,
        "nbformat_minor": 4,
        "metadata": {"kernelspec": kernel},
        "cells": [{**cell, "metadata": {}} for cell in cells],
    }


def picture_output(name: str) -> dict[str, object]:
    encoded = base64.b64encode((FOLDER / name).read_bytes()).decode()
    return {"output_type": "display_data", "metadata": {}, "data": {"image/png": encoded}}


def refresh() -> None:
    for page in TUTORIALS:
        markdown = page.read_text("utf-8")
        with tempfile.TemporaryDirectory() as folder:
            followed = follow(blocks_of(markdown), Path(folder))
            copy_pictures(markdown, Path(folder))
        page.write_text(with_outputs(markdown, followed), "utf-8")
    notebook = notebook_of(NOTEBOOK.with_suffix(".md").read_text("utf-8"))
    NOTEBOOK.write_text(json.dumps(notebook, indent=1) + "\n", "utf-8")


if __name__ == "__main__":
    refresh()

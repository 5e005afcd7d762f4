"""The tutorials run, and show what really happens."""

import json
import os
import re
import subprocess

import pytest

from tools.refresh_tutorials import (
    BLOCK,
    FOLDER,
    NOTEBOOK,
    PICTURE,
    TUTORIALS,
    blocks_of,
    follow,
    notebook_of,
)

STALE = "run `python tools/refresh_tutorials.py`, and reread the prose around what it changes"
FIGURE = re.compile(r"\d+(?:,\d{3})+|\d+\.\d+%")
LOCAL_LINK = re.compile(r"\]\((?!http|#)([^)#\s]+)")
each_tutorial = pytest.mark.parametrize("page", TUTORIALS, ids=lambda page: page.stem)


def texts(blocks, language):
    return [block.text for block in blocks if block.language == language]


@each_tutorial
def test_the_output_shown_is_the_real_one(page, tmp_path):
    markdown = page.read_text("utf-8")
    if "rmopt.verify(" in markdown:
        pytest.importorskip("pyscipopt")  # the page shows its row
    blocks = blocks_of(markdown)
    followed = follow(blocks, tmp_path)
    # The pages round their figures and print no timings, so only the spacing may differ.
    for shown, real in zip(texts(blocks, "text"), texts(followed, "text"), strict=True):
        assert shown.split() == real.split(), STALE
    for picture in PICTURE.finditer(markdown):
        assert (tmp_path / (picture["report"] or picture["name"])).is_file()


@each_tutorial
def test_figures_in_the_prose_come_from_the_output(page):
    markdown = page.read_text("utf-8")
    output = "".join(texts(blocks_of(markdown), "text"))
    assert set(FIGURE.findall(BLOCK.sub("", markdown))) <= set(FIGURE.findall(output))


@each_tutorial
def test_links_and_pictures_lead_somewhere(page):
    for target in LOCAL_LINK.findall(BLOCK.sub("", page.read_text("utf-8"))):
        assert (FOLDER / target).exists(), target


def test_the_notebook_has_the_pages_code_and_output():
    markdown = NOTEBOOK.with_suffix(".md").read_text("utf-8")
    notebook = json.loads(NOTEBOOK.read_text("utf-8"))
    code = ["".join(cell["source"]) for cell in notebook["cells"] if cell["cell_type"] == "code"]
    assert code == [text.rstrip() for text in texts(blocks_of(markdown), "python")], STALE
    assert notebook == notebook_of(markdown), STALE


@pytest.mark.skipif(os.name == "nt", reason="Windows has no cron")
def test_the_scheduled_line_runs_the_last_command_in_the_hotels_folder(tmp_path):
    blocks = blocks_of((FOLDER / "price-a-hotel.md").read_text("utf-8"))
    [line] = texts(blocks, "cron")
    *schedule, command = line.split(maxsplit=5)
    assert schedule == ["0", "6", "*", "*", "*"]

    # The command itself is run above, so a program that repeats its arguments stands in for it.
    program = tmp_path / "rmopt/.venv/bin/rmopt"
    program.parent.mkdir(parents=True)
    program.write_text('#!/bin/sh\necho rmopt "$@"\n', "utf-8")
    program.chmod(0o755)
    (tmp_path / "harbour-inn").mkdir()
    subprocess.run(command, shell=True, check=True, env={"HOME": str(tmp_path)})
    assert (tmp_path / "harbour-inn/morning.log").read_text("utf-8") == texts(blocks, "sh")[-1]

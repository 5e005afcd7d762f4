"""Every Python example in the manual runs, and every link leads somewhere."""

import re

import pytest

from tests.manual import PAGES, PYTHON_BLOCK, python_code

PAGES_WITH_CODE = [page for page in PAGES if python_code(page)]
LOCAL_LINK = re.compile(r"\]\((?!http|#)([^)#\s]+)")


@pytest.mark.parametrize("page", PAGES_WITH_CODE, ids=lambda page: page.name)
def test_examples_run(page, tmp_path, run_script):
    script = tmp_path / "page.py"
    script.write_text(python_code(page), "utf-8")
    run_script(script)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = PYTHON_BLOCK.sub("", page.read_text("utf-8"))
    for target in LOCAL_LINK.findall(prose):
        assert (page.parent / target).exists(), target

"""The pages of the manual, and the Python code in them."""

import re
from pathlib import Path

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
PYTHON_BLOCK = re.compile(r"^```python\n(.*?)^```", re.MULTILINE | re.DOTALL)


def python_code(page):
    """A page's Python blocks as one script, since each block goes on from the one before."""
    return "\n".join(PYTHON_BLOCK.findall(page.read_text("utf-8")))

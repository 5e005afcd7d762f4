"""The parts of the manual that benchmarks write.

Such a part lies between the lines `<!-- benchmark: NAME -->` and `<!-- end -->`. Its name is that
of a script and the number of one of its tables, such as "hotel_nlp 2".
"""

import re
from pathlib import Path

ROOT = Path(__file__).parent.parent
README = ROOT / "README.md"
PERFORMANCE = ROOT / "docs" / "performance.md"

_PART = re.compile(r"<!-- benchmark: (?P<name>[\w ]+) -->\n(?P<text>.*?)<!-- end -->", re.DOTALL)
_TABLE = re.compile(r"(?:^\|.*\n)+", re.MULTILINE)


def parts_of(page):
    """The text of each part, by its name."""
    return {part["name"]: part["text"].strip() for part in _PART.finditer(page.read_text("utf-8"))}


def rewrite(page, texts):
    """Replace those of the page's parts that have a new text."""

    def replaced(part):
        if part["name"] not in texts:
            return part[0]
        return (
            f"<!-- benchmark: {part['name']} -->\n\n{texts[part['name']].strip()}\n\n<!-- end -->"
        )

    page.write_text(_PART.sub(replaced, page.read_text("utf-8")), "utf-8")


def tables_in(script, output):
    """The tables that a script printed, by the names of their parts."""
    return {f"{script} {number}": table for number, table in enumerate(_TABLE.findall(output), 1)}


def rows_of(table):
    """A table's rows, each as its cells by heading."""
    lines = [[cell.strip() for cell in line.split("|")[1:-1]] for line in table.splitlines()]
    header, _, *rows = lines
    return [dict(zip(header, row, strict=True)) for row in rows]

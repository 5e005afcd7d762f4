"""Reading TOML as people save it, with a remedy for each common mistake."""

import logging
import re
import tomllib
from pathlib import Path
from typing import Any

from rmopt.errors import InputError
from rmopt.files.decoding import to_utf8
from rmopt.files.unpacking import read_bytes

logger = logging.getLogger(__name__)

MAX_TOML_BYTES = 5_000_000

_BACKSLASH_REMEDY = (
    "a backslash in double quotes is an escape; write the path with / or in single quotes"
)
# "data\new.csv" is valid TOML, but holds a line break that nobody meant.
_PATH_WITH_ESCAPE = re.compile(
    r"""[^#"']*"""  # the key, outside any comment or string
    r'"[^"]*(?<!\\)\\[btnfr]'  # a string up to an escape such as \n
    r'[^"]*\.(?i:csv|tsv|gz|xlsx?|ods|toml)"'  # and the rest of a file's name
)
_LONGEST_SEARCHED = 1000  # characters of a line; the search is slow on very long ones
_LONGEST_QUOTED = 80
_INDENT_AND_KEY = re.compile(r"^\s*(?:[\w.-]+\s*=\s*)?")
_ERROR_WITH_LINE = re.compile(r"(?P<problem>.*) \(at line (?P<line>\d+), column \d+\)")

# The first pattern that is found in a faulty line gives the remedy.
_REMEDIES = {
    r'"[^"]*\\': _BACKSLASH_REMEDY,
    "[\u201c\u201d\u201e\u2018\u2019]": 'use straight quotes (")',
    "[=\uff1d][^\"']*[\uff01-\uff5e]|\uff1d": "type digits and signs in half width",
    r"= *-?\d+(,\d|\.\d+\.\d)": "write numbers with a decimal point and no thousands marks",
    r"= *(True|False|TRUE|FALSE)\b": "write true and false in lower case",
    r"= *[^\W\d]": 'put text in quotes: key = "text"',
}


def read_toml(path: str | Path) -> dict[str, Any]:
    """Read a TOML file in any common encoding and with any line ends."""
    content, _ = read_toml_with_notes(path)
    return content


def read_toml_with_notes(path: str | Path) -> tuple[dict[str, Any], list[str]]:
    """The content of a TOML file, and a note if its code page was a guess."""
    data = read_bytes(Path(path), MAX_TOML_BYTES)
    logger.info("Read %s", path)
    data, notes = to_utf8(data, str(path), encoding=None, remedy="save it as UTF-8")
    lines = [_with_plain_spaces(line.decode()) for line in data.splitlines()]
    for number, line in enumerate(lines, 1):
        if _PATH_WITH_ESCAPE.match(line[:_LONGEST_SEARCHED]):
            raise InputError(f"{path}, line {number}: {_BACKSLASH_REMEDY}")

    text = "".join(line + "\n" for line in lines)
    try:
        return tomllib.loads(text), notes
    except RecursionError:
        raise InputError(f"{path}: brackets are nested too deeply; flatten them") from None
    except ValueError as error:
        raise _syntax_error(path, lines, str(error)) from None


def _with_plain_spaces(line: str) -> str:
    """The line without no-break spaces before its value, which come from pasting a web page."""
    return _INDENT_AND_KEY.sub(lambda start: start[0].replace("\xa0", " "), line)


def _syntax_error(path: str | Path, lines: list[str], parser_message: str) -> InputError:
    located = _ERROR_WITH_LINE.fullmatch(parser_message)
    if located is None:
        return InputError(f"{path}: not valid TOML: {parser_message}")
    problem = located["problem"]
    number = int(located["line"])
    line = lines[min(number, len(lines)) - 1].strip()
    quoted = repr(line[:_LONGEST_QUOTED])
    return InputError(f"{path}, line {number}: {problem} in {quoted}; {_remedy(problem, line)}")


def _remedy(problem: str, line: str) -> str:
    if "overwrite" in problem or "twice" in problem:
        return "give each key and each [section] once"
    for pattern, remedy in _REMEDIES.items():
        if re.search(pattern, line):
            return remedy
    return "write each line as key = value or [section]"

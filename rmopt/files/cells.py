"""The text of a single cell: how it is cleaned, compared and quoted."""

import datetime as dt
import re
import string
import unicodedata

# In a column of numbers, dates or flags these mean "no value". As labels they are ordinary text.
MISSING = frozenset({"", "na", "n/a", "#n/a", "nan", "nat", "<na>", "null", "none", "-", "\u2013"})

TOTAL_WORD = r"(?:grand |sub-? ?)?(?:totals?|totaal|totale|sum|summe|gesamt\w*|jumlah)"

# Text that `csv_text` escapes with a leading apostrophe, which the reader removes: what a
# spreadsheet would run as a formula, and labels that would pass for a totals row.
NEEDS_APOSTROPHE = re.compile(rf"['\s]*(?:[=+\-@]|{TOTAL_WORD}[\s:]*$)", re.IGNORECASE)

# East Asian keyboards type in full width. Each such form lies this far above its ASCII character.
FULL_WIDTH_OFFSET = 0xFEE0

# Tables for `str.translate`.
_DROP_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060"))
_TO_HALF_WIDTH = {
    ord(character) + FULL_WIDTH_OFFSET: character
    for character in string.digits + string.ascii_letters
}
_CLEAN_UP = _DROP_INVISIBLE | _TO_HALF_WIDTH

_WORD_SEPARATOR = re.compile(
    r"""
      [ _]+
    | (?<=[^\W_]) - (?=[^\W_])       # a hyphen between letters or digits, so not a minus sign
    | (?<=[^\W\d_]) \. (?=[^\W\d_])  # a point between letters, so not a decimal point
    """,
    re.VERBOSE,
)
_LONGEST_QUOTE = 40


def label_key(text: object) -> str:
    """The form in which labels are compared: case and spacing do not count."""
    visible = str(text).translate(_DROP_INVISIBLE)
    with_straight_apostrophes = visible.replace("\u2019", "'")
    folded = unicodedata.normalize("NFKC", with_straight_apostrophes).casefold()
    return " ".join(folded.split())


def without_accents(text: str) -> str:
    """The text with plain letters in place of accented ones."""
    decomposed = unicodedata.normalize("NFKD", text)
    return "".join(letter for letter in decomposed if not unicodedata.combining(letter))


def column_key(text: object) -> str:
    """The form in which headers are compared: "Room Type " and "room-type" are "room_type"."""
    return _WORD_SEPARATOR.sub("_", label_key(text))


def cell_text(value: object) -> str:
    """A cell as text, the same whether it came typed from a workbook or from a CSV file."""
    if isinstance(value, str):
        cleaned = value if value.isascii() else value.translate(_CLEAN_UP)
        return cleaned.strip()
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, dt.datetime) and value.time() == dt.time():
        return value.date().isoformat()
    return str(value)


def is_missing(value: object) -> bool:
    """Whether a cell is blank, or says that it has no value."""
    return str(value).lower() in MISSING


def shown(value: object) -> str:
    """A cell as a message quotes it: short, and with control characters escaped."""
    text = cell_text(value)
    if len(text) > _LONGEST_QUOTE:
        text = text[: _LONGEST_QUOTE - len("...")] + "..."
    return repr(text)

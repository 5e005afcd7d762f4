"""The headers and statuses that booking exports use. The words themselves are in TOML files."""

import re
import tomllib
from enum import Enum
from functools import cache
from importlib.resources import files

from rmopt.files import label_key
from rmopt.files.cells import is_missing, without_accents
from rmopt.files.numbers import currency_in
from rmopt.files.word_columns import FLAG_BY_WORD

# Letters that Unicode does not take apart into a plain letter and an accent.
_PLAIN_LETTERS = str.maketrans({"ł": "l", "ø": "o", "æ": "ae", "\u0131": "i"})
_WORD = re.compile(r"[^\W_]+")
_WORD_BOUNDARY_IN_CAMEL_CASE = re.compile(r"(?<=[a-z])(?=[A-Z])")
# What may follow a header and leave its meaning alone: a note on tax, a time zone, a date pattern.
_REMARK = re.compile(
    r" (?:(?:in[ck]l|ex[ck]l)\w*(?: \w+)*|gross|net|brutto|netto|ttc|ht|utc|local"
    r"|(?:[dmyjt]{2,4} ){2}[dmyjt]{2,4})$"
)
_TICKS = ("x", "✓", "✔")
_DAYS_TO_ARRIVAL = re.compile(r"arriving in \d+ \w+")  # as Airbnb writes it


class Meaning(Enum):
    """What a status says about a booking."""

    ARRIVED = "arrived"
    STANDING = "standing"
    CANCELLED = "cancelled"
    UNKNOWN = "unknown"


def usual_headers(group: str) -> tuple[str, ...]:
    """The headers of a section of headers.toml, best first."""
    return _word_lists("headers.toml")[group]


def all_usual_headers() -> list[str]:
    """Every whole header that is known."""
    headers: list[str] = []
    for group, usual in _word_lists("headers.toml").items():
        if not group.startswith("hints_"):
            headers.extend(usual)
    return headers


def plain_words(text: str) -> str:
    """The words of a text in lower case, without accents, and with one space between them."""
    spaced = _WORD_BOUNDARY_IN_CAMEL_CASE.sub(" ", text)
    unaccented = without_accents(label_key(spaced)).translate(_PLAIN_LETTERS)
    return " ".join(_WORD.findall(unaccented))


@cache
def comparable(text: str) -> str:
    """The form in which headers, or whole statuses, are compared."""
    return plain_words(text).replace(" ", "")


@cache
def without_remarks(header: str) -> str:
    """The comparable form of a header such as "Price (EUR, incl. tax)", less its remarks."""
    words = _REMARK.sub("", plain_words(header)).split()
    if len(words) > 1 and currency_in(words[-1]):
        words.pop()
        if len(words) > 1 and words[-1] in ("in", "en"):
            words.pop()
    return "".join(words)


def hints_at(header: str, subject: str) -> bool:
    """Whether a word of the header begins like one that has to do with the subject."""
    return _has_word_starting(plain_words(header), usual_headers(f"hints_of_{subject}"))


def meaning_of(status: str) -> Meaning:
    """What a status means, if the vocabulary leaves no doubt about it."""
    vocabulary = _word_lists("statuses.toml")
    whole_statuses = {
        "arrived": Meaning.ARRIVED,
        "standing": Meaning.STANDING,
        "cancelled_codes": Meaning.CANCELLED,
    }
    for group, meaning in whole_statuses.items():
        if comparable(status) in map(comparable, vocabulary[group]):
            return meaning

    words = plain_words(status)
    if _DAYS_TO_ARRIVAL.fullmatch(words):
        return Meaning.STANDING
    cancellation = _beginnings(vocabulary["cancelled"]).search(words)
    if cancellation is None:
        return _meaning_of_first_part(status)
    words_before = words[: cancellation.start()].split()
    if words_before and words_before[-1] in vocabulary["negations"]:
        return Meaning.STANDING
    if _has_word_starting(words, vocabulary["reservations"]):
        return Meaning.UNKNOWN
    return Meaning.CANCELLED


def flag_in(cell: str) -> bool | None:
    """Whether a cell of a yes-or-no column says "cancelled", or None if it is not understood."""
    word = label_key(cell)
    if word in FLAG_BY_WORD:
        return bool(FLAG_BY_WORD[word])
    if word in _TICKS:
        return True
    if is_missing(cell):
        return False
    meaning = meaning_of(cell)
    return None if meaning == Meaning.UNKNOWN else meaning == Meaning.CANCELLED


def _meaning_of_first_part(status: str) -> Meaning:
    """A remark may follow a status, as in "Confirmed (prepaid)"."""
    first_part = re.split(r"[(,;:/]| - ", status)[0]
    return Meaning.UNKNOWN if first_part == status else meaning_of(first_part)


def _has_word_starting(words: str, beginnings: tuple[str, ...]) -> bool:
    return _beginnings(beginnings).search(words) is not None


@cache
def _beginnings(beginnings: tuple[str, ...]) -> re.Pattern[str]:
    return re.compile(r"\b(?:" + "|".join(map(plain_words, beginnings)) + ")")


@cache
def _word_lists(file_name: str) -> dict[str, tuple[str, ...]]:
    """The entries of each section of a file, in all languages together."""
    sections = tomllib.loads(files(__package__).joinpath(file_name).read_text("utf-8"))
    lists = {}
    for name, by_language in sections.items():
        entries = ",".join(by_language.values()).split(",")
        lists[name] = tuple(" ".join(entry.split()) for entry in entries)
    return lists

"""From text in any common character encoding to UTF-8."""

import codecs
import re

from rmopt.errors import InputError
from rmopt.files.table_format import KNOWN_ENCODING_HINT

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_DOS_END_OF_FILE = b"\x1a"

_HEAD_BYTES = 4096  # enough to tell binary data and UTF-16 from other text
_CONTROL_BYTE = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_MOST_CONTROL_BYTES = 8  # in the head of a text file

_SINGLE_BYTE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1255", "cp1256", "cp874"]
# Each East Asian code page, with the byte pairs of its everyday characters and punctuation.
_EAST_ASIAN_PAGES = {
    "cp932": rb"[\x81-\x83\x88-\x98].",
    "gb18030": rb"[\xa1-\xa3\xb0-\xd7][\xa1-\xfe]",
    "cp949": rb"[\xa1-\xa3\xb0-\xc8][\xa1-\xfe]",
    "cp950": rb"[\xa1-\xc6].",
}
_LEAST_EVERYDAY_SHARE = 0.9
_SAMPLE_LINES = 2000
# A code page stays in the running while the detector's scores are this close to its best.
_CHAOS_MARGIN = 0.15
_COHERENCE_MARGIN = 0.1
_MOST_GUESSES_NAMED = 4


def to_utf8(data: bytes, name: str, encoding: str | None, remedy: str) -> tuple[bytes, list[str]]:
    """The text in UTF-8 without a byte-order mark, and a note if its encoding was a guess.

    `encoding` is what the user named, if anything. `remedy` tells them how to settle it.
    """
    notes = []
    codec = _marked_encoding(data) or encoding or _unmarked_utf16(data)
    if codec is None and not _decodes(data, "utf-8"):
        _refuse_binary(data, name)
        codec = _guess_code_page(data, name, remedy)
        notes.append(f"{name}: not UTF-8, so read as {codec}; if names look wrong, {remedy}")
    if codec is not None:
        data = _recode(data, codec, name, remedy)
    _refuse_binary(data, name)
    text = data.removeprefix(codecs.BOM_UTF8).removesuffix(_DOS_END_OF_FILE)
    return text, notes


def _marked_encoding(data: bytes) -> str | None:
    for mark, codec in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return codec
    return None


def _unmarked_utf16(data: bytes) -> str | None:
    """Recognise UTF-16 by its ASCII characters, which make every other byte zero."""
    head = data[:_HEAD_BYTES]
    even_zeros = head[::2].count(0)
    odd_zeros = head[1::2].count(0)
    many = len(head) / 4
    few = len(head) / 16
    if even_zeros > many and odd_zeros < few:
        return "utf-16-be"
    if odd_zeros > many and even_zeros < few:
        return "utf-16-le"
    return None


def _recode(data: bytes, codec: str, name: str, remedy: str) -> bytes:
    try:
        return data.decode(codec).encode()
    except LookupError:
        raise InputError(f"{name}: unknown encoding {codec!r}; use {KNOWN_ENCODING_HINT}") from None
    except UnicodeError as error:
        offset = getattr(error, "start", 0)  # not every codec says where it failed
        line = data.count(b"\n", 0, offset) + 1
        raise InputError(
            f"{name}, line {line}: not valid {codec} text; correct the line, or {remedy}"
        ) from None


def _refuse_binary(data: bytes, name: str) -> None:
    control_bytes = _CONTROL_BYTE.findall(data[:_HEAD_BYTES])
    if b"\0" in data or len(control_bytes) > _MOST_CONTROL_BYTES:
        raise InputError(f"{name}: binary data, not text; save it again as plain text in UTF-8")


def _decodes(data: bytes, codec: str) -> bool:
    if data.isascii():
        return True
    try:
        data.decode(codec)
    except UnicodeError:
        return False
    return True


def _guess_code_page(data: bytes, name: str, remedy: str) -> str:
    """The encoding of text that is not valid UTF-8. If several could be right, ask the user."""
    distinct_lines = dict.fromkeys(line for line in data.splitlines() if not line.isascii())
    lines = list(distinct_lines)[:_SAMPLE_LINES]
    if _is_damaged_utf8(lines):
        return "utf-8"  # decoding it will name the damaged line

    # Detectors do badly on a few accented names. Western text has its accents one or two at a
    # time, while other scripts fill whole words with high bytes.
    sample = b"\n".join(lines)
    east_asian = [codec for codec in _EAST_ASIAN_PAGES if _is_everyday_text(sample, codec)]
    if _decodes(data, "cp1252") and not _has_non_latin_words(sample, east_asian):
        return "cp1252"
    return _detect_code_page(sample, east_asian, name, remedy)


def _is_damaged_utf8(lines: list[bytes]) -> bool:
    """Whether at least half of the lines, or of their characters beyond ASCII, are valid UTF-8."""
    valid_lines = [line for line in lines if _decodes(line, "utf-8")]
    if len(valid_lines) >= len(lines) / 2:
        return True
    characters = _beyond_ascii(b"\n".join(lines).decode(errors="replace"))
    invalid_count = characters.count("\N{REPLACEMENT CHARACTER}")
    return invalid_count <= len(characters) / 2


def _beyond_ascii(text: str) -> list[str]:
    return [character for character in text if not character.isascii()]


def _is_everyday_text(sample: bytes, codec: str) -> bool:
    """Whether an East Asian code page reads the sample as characters that are in common use."""
    if not _decodes(sample, codec):
        return False
    characters = _beyond_ascii(sample.decode(codec))
    byte_pairs = [character.encode(codec, "replace") for character in characters]
    everyday = [pair for pair in byte_pairs if re.fullmatch(_EAST_ASIAN_PAGES[codec], pair)]
    return len(everyday) >= _LEAST_EVERYDAY_SHARE * len(characters)


def _has_non_latin_words(sample: bytes, east_asian: list[str]) -> bool:
    """Whether three high bytes, or two East Asian characters, stand side by side."""
    if re.search(rb"[\x81-\x9f\xa1-\xff]{3}", sample):
        return True
    return any(re.search(r"[^\x00-\x7f]{2}", sample.decode(codec)) for codec in east_asian)


def _detect_code_page(sample: bytes, east_asian: list[str], name: str, remedy: str) -> str:
    """The one code page that the statistical detector and the test of everyday text leave."""
    from charset_normalizer import from_bytes

    matches = list(from_bytes(sample, cp_isolation=[*_SINGLE_BYTE_PAGES, *_EAST_ASIAN_PAGES]))
    # The same bytes are often valid Chinese and Korean, and on a few names the detector picks
    # either. So every such page that gives everyday characters is a candidate.
    candidates = list(east_asian)
    for match in matches:
        best = matches[0]
        near_best = (
            match.chaos < best.chaos + _CHAOS_MARGIN
            and match.coherence > best.coherence - _COHERENCE_MARGIN
        )
        if near_best and match.encoding not in _EAST_ASIAN_PAGES:
            candidates.append(match.encoding)

    detected = [match.encoding for match in matches]
    if len(candidates) == 1 and candidates[0] in detected:
        return candidates[0]
    problem = "not UTF-8, and its encoding is unclear"
    if candidates:
        guesses = " or ".join(candidates[:_MOST_GUESSES_NAMED])
        problem += f" ({guesses}?)"
    raise InputError(f"{name}: {problem}; {remedy}")

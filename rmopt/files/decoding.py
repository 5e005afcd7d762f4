"""From a path to UTF-8 text: size limit, gzip and character encodings."""

import codecs
import gzip
import io
import re
import zlib
from pathlib import Path

from rmopt.errors import InputError
from rmopt.files.cells import option

_MARKS = (  # UTF-32 first: its little-endian mark begins with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1255", "cp1256", "cp874"]
# The byte pairs of each East Asian code page's everyday characters and punctuation.
_EVERYDAY = {
    "cp932": rb"[\x81-\x83\x88-\x98].",
    "gb18030": rb"[\xa1-\xa3\xb0-\xd7][\xa1-\xfe]",
    "cp949": rb"[\xa1-\xa3\xb0-\xc8][\xa1-\xfe]",
    "cp950": rb"[\xa1-\xc6].",
}
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_BLOCK = 1 << 22


def too_large(name: object, limit: int) -> InputError:
    return InputError(
        f"{name}: larger than the limit of {limit / 1e6:g} MB unpacked; keep only the part you need"
    )


def read_bytes(path: Path, limit: int) -> bytes:
    """The content of a file, unpacked if it is gzip."""
    if "\0" in str(path):
        raise InputError(f"{str(path)!r}: not a possible file name; correct it")
    try:
        if path.is_dir():
            raise InputError(f"{path}: is a folder; name a file in it")
        if path.stat().st_size > limit:
            raise too_large(path, limit)
        with path.open("rb") as file:
            data = _read_up_to(file, limit, path)
        if data.startswith(b"\x1f\x8b"):
            with gzip.GzipFile(fileobj=io.BytesIO(data)) as packed:
                # The size in the trailer can wrap or lie; seeking counts without keeping anything.
                if packed.seek(limit + 1) > limit:
                    raise too_large(path, limit)
            data = gzip.decompress(data)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file; check the name and the folder") from None
    except (EOFError, gzip.BadGzipFile, zlib.error):
        raise InputError(f"{path}: the gzip file is cut short or damaged; copy it again") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from None
    return data


def _read_up_to(file: io.BufferedIOBase, limit: int, path: Path) -> bytes:
    content = io.BytesIO()
    while block := file.read(_BLOCK):
        if content.tell() + len(block) > limit:
            raise too_large(path, limit)
        content.write(block)
    return content.getvalue()


def to_utf8(data: bytes, name: str, encoding: str | None, remedy: str) -> tuple[bytes, list[str]]:
    """The text in UTF-8 without a mark, and a note if its encoding was a guess."""
    notes = []
    marked = next((codec for mark, codec in _MARKS if data.startswith(mark)), None)
    codec = marked or encoding or _unmarked_utf16(data)
    if codec is None and not _decodes(data, "utf-8"):
        _refuse_binary(data, name)
        codec = _guess_code_page(data, name, remedy)
        notes.append(f"{name}: not UTF-8, so read as {codec}; if names look wrong, {remedy}")
    if codec is not None:
        try:
            data = data.decode(codec).encode()
        except LookupError:
            known = option("encoding", "utf-8, cp1252 or the like")
            raise InputError(f"{name}: unknown encoding {codec!r}; use {known}") from None
        except UnicodeError as error:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            problem = f"not valid {codec} text; correct the line, or {remedy}"
            raise InputError(f"{name}, line {line}: {problem}") from None
    _refuse_binary(data, name)
    return data.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a"), notes


def _refuse_binary(data: bytes, name: str) -> None:
    if b"\0" in data or len(_CONTROL.findall(data[:4096])) > 8:
        raise InputError(f"{name}: binary data, not text; save it again as plain text in UTF-8")


def _decodes(data: bytes, codec: str) -> bool:
    try:
        return data.isascii() or bool(data.decode(codec))
    except UnicodeError:
        return False


def _unmarked_utf16(data: bytes) -> str | None:
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 16:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _guess_code_page(data: bytes, name: str, remedy: str) -> str:
    lines = list(dict.fromkeys(line for line in data.splitlines() if not line.isascii()))[:2000]
    sample = b"\n".join(lines)
    as_utf8 = [c for c in sample.decode(errors="replace") if not c.isascii()]
    good_lines = sum(_decodes(line, "utf-8") for line in lines)
    if 2 * good_lines >= len(lines) or 2 * as_utf8.count("\ufffd") <= len(as_utf8):
        return "utf-8"  # UTF-8 with damage: decoding it names the line
    # Detectors do badly on a few accented names. Western text has its accents one or two at a
    # time, while other scripts fill whole words with high bytes.
    eastern = [codec for codec in _EVERYDAY if _is_everyday_text(sample, codec)]
    whole_words = re.search(rb"[\x81-\x9f\xa1-\xff]{3}", sample) or any(
        re.search(r"[^\x00-\x7f]{2}", sample.decode(codec)) for codec in eastern
    )
    if _decodes(data, "cp1252") and not whole_words:
        return "cp1252"
    from charset_normalizer import from_bytes

    matches = list(from_bytes(sample, cp_isolation=[*_CODE_PAGES, *_EVERYDAY]))
    likely = [
        match.encoding
        for match in matches
        if match.chaos < matches[0].chaos + 0.15 and match.coherence > matches[0].coherence - 0.1
    ]
    # The same bytes are often valid Chinese and Korean, and on a few names the detector picks
    # either. So every such page that gives everyday characters is a candidate.
    likely = eastern + [codec for codec in likely if codec not in _EVERYDAY]
    if len(likely) == 1 and any(match.encoding == likely[0] for match in matches):
        return likely[0]
    guesses = f" ({' or '.join(likely[:4])}?)" if likely else ""
    raise InputError(f"{name}: not UTF-8, and its encoding is unclear{guesses}; {remedy}")


def _is_everyday_text(sample: bytes, codec: str) -> bool:
    if not _decodes(sample, codec):
        return False
    characters = [c.encode(codec, "replace") for c in sample.decode(codec) if not c.isascii()]
    everyday = sum(bool(re.fullmatch(_EVERYDAY[codec], pair)) for pair in characters)
    return everyday >= 0.9 * len(characters)

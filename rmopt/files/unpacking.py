"""From a path to its bytes: the size limit, gzip, and files that cannot be read."""

import gzip
import io
import zlib
from pathlib import Path

from rmopt.errors import InputError

_GZIP_SIGNATURE = b"\x1f\x8b"
_BLOCK_BYTES = 4 * 2**20


def read_bytes(path: Path, limit: int) -> bytes:
    """The content of a file, unpacked if it is gzip. More than `limit` bytes are refused."""
    if "\0" in str(path):
        raise InputError(f"{str(path)!r}: not a possible file name; correct it")
    try:
        if path.is_dir():
            raise InputError(f"{path}: is a folder; name a file in it")
        data = _read_within_limit(path, limit)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file; check the name and the folder") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from None
    if data.startswith(_GZIP_SIGNATURE):
        return _unpack_gzip(data, path, limit)
    return data


def too_large(name: str | Path, limit: int) -> InputError:
    """The error for a file of more than `limit` bytes."""
    return InputError(
        f"{name}: larger than the limit of {limit / 1e6:g} MB unpacked; keep only the part you need"
    )


def _read_within_limit(path: Path, limit: int) -> bytes:
    if path.stat().st_size > limit:
        raise too_large(path, limit)
    # A pipe does not know its size, so the bytes are also counted as they come.
    content = io.BytesIO()
    with path.open("rb") as file:
        while block := file.read(_BLOCK_BYTES):
            if content.tell() + len(block) > limit:
                raise too_large(path, limit)
            content.write(block)
    return content.getvalue()


def _unpack_gzip(data: bytes, path: Path, limit: int) -> bytes:
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as packed:
            # The size in the trailer can wrap or lie; seeking counts without keeping anything.
            if packed.seek(limit + 1) > limit:
                raise too_large(path, limit)
        return gzip.decompress(data)
    except (EOFError, gzip.BadGzipFile, zlib.error):
        raise InputError(f"{path}: the gzip file is cut short or damaged; copy it again") from None

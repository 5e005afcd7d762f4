"""Writing CSV text that is safe to open, and files that are never half written."""

import datetime as dt
import logging
import os
import re
import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from rmopt.errors import NO_ROOM, InputError
from rmopt.files.cells import NEEDS_APOSTROPHE, cell_text

logger = logging.getLogger(__name__)

_LOOKS_LIKE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")
_NEGATIVE_NUMBER = re.compile(r"-[0-9]+(\.[0-9]+)?")
# Other delimiters are quoted too: a spreadsheet set to semicolons would split there.
_NEEDS_QUOTES = re.compile(r'[",;|\t\r\n]')


def csv_text(frame: pd.DataFrame) -> str:
    """The frame as CSV, without its index, in a form that `read_table` reads back unchanged."""
    columns = [[_csv_field(title), *_csv_fields(series)] for title, series in frame.items()]
    rows = zip(*columns, strict=True)
    return "".join([",".join(row) + "\n" for row in rows])


def _csv_fields(series: pd.Series) -> list[str]:
    """A column's fields. Long columns are mostly whole numbers, or a few texts many times over."""
    cells = series.tolist()
    kinds = set(map(type, cells))
    if kinds == {int}:
        return list(map(str, cells))
    if kinds == {str}:
        fields = {text: _csv_field(text) for text in set(cells)}
        return [fields[text] for text in cells]
    return [_csv_field(cell) for cell in cells]


def _csv_field(value: object) -> str:
    if pd.isna(value) is True:  # for a list, isna gives an array
        return ""
    if isinstance(value, float):
        text = repr(float(value))
        # A fourth decimal keeps 1.125 from passing for 1125 wherever the file travels.
        return text + "0" if _LOOKS_LIKE_THOUSANDS.fullmatch(text) else text

    text = cell_text(value) if isinstance(value, dt.date) else str(value)
    if NEEDS_APOSTROPHE.match(text) and not _NEGATIVE_NUMBER.fullmatch(text):
        text = "'" + text
    if _NEEDS_QUOTES.search(text):
        text = '"' + text.replace('"', '""') + '"'
    return text


def write_files(
    folder: str | Path,
    files: Mapping[str, str | bytes],
    *,
    inputs: Iterable[Path] = (),
    earlier: Callable[[Path], Iterable[str]] = lambda folder: (),
) -> list[Path]:
    """Write all the files into the folder, or else leave the old ones in place.

    Args:
        folder: Where to write. It is made if need be.
        files: The content of each file, by its name in the folder. Text is written as UTF-8.
        inputs: Files that must not be overwritten.
        earlier: A function that names the files of an earlier run in the folder. Those that are
            neither replaced nor inputs are removed.

    Returns:
        The paths of the files.
    """
    folder = Path(folder)
    input_paths = [Path(path) for path in inputs]
    try:
        for name in files:
            _check_target(folder, name, input_paths)
        folder.mkdir(parents=True, exist_ok=True)
        with _sole_writer(folder):
            outdated = [folder / name for name in earlier(folder) if name not in files]
            _write_all_or_none(folder, files)
            _remove(outdated, input_paths)
    except OSError as error:
        remedy = "make room" if error.errno in NO_ROOM else "close any of its files that is open"
        raise InputError(
            f"{folder}: cannot write there: {error.strerror or error}; {remedy}, or choose "
            "another output folder"
        ) from None
    if files:
        logger.info("Wrote %s in %s", ", ".join(files), folder)
    return [folder / name for name in files]


def _remove(paths: list[Path], inputs: list[Path]) -> None:
    for path in paths:
        if not any(_same_file(path, source) for source in inputs):
            with suppress(OSError):  # the new files are in place, whatever happens here
                path.unlink()


def _check_target(folder: Path, name: str, inputs: list[Path]) -> None:
    if Path(name).is_absolute() or ".." in Path(name).parts:
        raise InputError(f"{name!r} would be written outside {folder}; use a plain name")
    target = folder / name
    if target.is_dir():
        raise InputError(f"{target}: is a folder; move it, or choose another output folder")
    if any(_same_file(target, source) for source in inputs):
        raise InputError(f"{target}: is an input; choose another output folder")


def _same_file(target: Path, source: Path) -> bool:
    # Resolved first: "missing/../data" does not exist yet, but will once its folder is made.
    target = Path(os.path.realpath(target))
    return target.exists() and source.exists() and target.samefile(source)


@dataclass(frozen=True)
class _StagedFile:
    """A file that is complete but not yet in its place."""

    target: Path
    draft: Path
    backup: Path  # of the file that it replaces; it exists only if there is one

    def undo(self) -> None:
        if os.path.lexists(self.backup):
            self.backup.replace(self.target)
        else:
            self.target.unlink()


def _write_all_or_none(folder: Path, files: Mapping[str, str | bytes]) -> None:
    # The stage is inside the folder, because a rename only works within one file system.
    stage = Path(tempfile.mkdtemp(prefix=".rmopt-", dir=folder))
    try:
        staged_files = []
        for number, (name, content) in enumerate(files.items()):
            staged = _StagedFile(folder / name, stage / f"{number}.new", stage / f"{number}.old")
            data = content.encode(errors="replace") if isinstance(content, str) else content
            staged.draft.write_bytes(data)
            staged_files.append(staged)
        _move_into_place(staged_files)
    finally:
        shutil.rmtree(stage, ignore_errors=True)


@contextmanager
def _sole_writer(folder: Path) -> Iterator[None]:
    """Make other runs wait, so that the folder never ends with some files from each.

    The lock is on the folder itself, so no lock file is left behind. Windows has no such lock.
    """
    with ExitStack() as cleanup:
        with suppress(ImportError, OSError):  # nor have some network drives
            import fcntl

            descriptor = os.open(folder, os.O_RDONLY)
            cleanup.callback(os.close, descriptor)
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield


def _move_into_place(staged_files: list[_StagedFile]) -> None:
    """Rename the staged files. If one fails, as a file open in Excel does, undo the others."""
    for staged in staged_files:
        staged.target.parent.mkdir(parents=True, exist_ok=True)
        if staged.target.exists():
            shutil.copy2(staged.target, staged.backup, follow_symlinks=False)
    moved = []
    try:
        for staged in staged_files:
            staged.draft.replace(staged.target)
            moved.append(staged)
    except BaseException:
        for staged in moved:
            staged.undo()
        raise

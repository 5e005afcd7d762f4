"""Writing CSV text that is safe to open, and files that are never half written."""

import datetime as dt
import os
import re
import shutil
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from rmopt.errors import InputError
from rmopt.files.cells import NEEDS_MARK, cell_text


def csv_text(frame: pd.DataFrame) -> str:
    """The frame as CSV, without its index, in a form that `read_table` reads back unchanged."""
    columns = [[_field(title), *map(_field, series.tolist())] for title, series in frame.items()]
    return "".join(",".join(row) + "\n" for row in zip(*columns, strict=True))


def _field(value: Any) -> str:
    if pd.isna(value) is True:
        return ""
    if isinstance(value, float):
        text = repr(float(value))
        # A fourth decimal keeps 1.125 from passing for 1125 wherever the file travels.
        return text + "0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text) else text
    text = cell_text(value) if isinstance(value, dt.date) else str(value)
    if NEEDS_MARK.match(text) and not re.fullmatch(r"-[0-9]+(\.[0-9]+)?", text):
        text = "'" + text
    # Other delimiters are quoted too: a spreadsheet set to semicolons would split there.
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",;|\t\r\n]', text) else text


def write_files(
    folder: str | Path, files: Mapping[str, str | bytes], *, inputs: Iterable[Path] = ()
) -> list[Path]:
    """Write all the files into the folder, text as UTF-8, or else leave the old ones in place."""
    folder, inputs = Path(folder), [Path(source) for source in inputs]
    targets = [folder / name for name in files]
    try:
        for name, target in zip(files, targets, strict=True):
            if Path(name).is_absolute() or ".." in Path(name).parts:
                raise InputError(f"{name!r} would be written outside {folder}; use a plain name")
            if target.is_dir():
                raise InputError(f"{target}: is a folder; move it, or choose another output folder")
            if any(_same_file(target, source) for source in inputs):
                raise InputError(f"{target}: is an input; choose another output folder")
        folder.mkdir(parents=True, exist_ok=True)
        stage = Path(tempfile.mkdtemp(prefix=".rmopt-", dir=folder))
        try:
            for number, content in enumerate(files.values()):
                data = content.encode(errors="replace") if isinstance(content, str) else content
                (stage / f"{number}.new").write_bytes(data)
            _move_into_place(stage, targets)
        finally:
            shutil.rmtree(stage, ignore_errors=True)
    except OSError as error:
        raise InputError(
            f"{folder}: cannot write there: {error.strerror or error}; close any of its files "
            "that is open, or choose another output folder"
        ) from None
    return targets


def _same_file(target: Path, source: Path) -> bool:
    # Resolved first: "missing/../data" does not exist yet, but will once its folder is made.
    target = Path(os.path.realpath(target))
    return target.exists() and source.exists() and target.samefile(source)


def _move_into_place(stage: Path, targets: list[Path]) -> None:
    """Rename the staged files; if one fails, as a file open in Excel does, undo the others."""
    for number, target in enumerate(targets):
        target.parent.mkdir(parents=True, exist_ok=True)
        if target.exists():
            shutil.copy2(target, stage / f"{number}.old", follow_symlinks=False)
    moved = 0
    try:
        for number, target in enumerate(targets):
            (stage / f"{number}.new").replace(target)
            moved += 1
    except BaseException:
        for number, target in enumerate(targets[:moved]):
            if os.path.lexists(old := stage / f"{number}.old"):
                old.replace(target)
            else:
                target.unlink()
        raise

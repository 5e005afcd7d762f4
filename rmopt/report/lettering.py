"""Names in scripts that Matplotlib's own font lacks, such as Chinese, Japanese and Korean."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from matplotlib.font_manager import FontEntry
    from matplotlib.text import Text

_REGULAR_WEIGHT = 400
_RIGHT_TO_LEFT = ("R", "AL")  # Unicode's classes for Hebrew and Arabic letters
_STAND_IN_NOTE = "No font was found for the names in brackets. The HTML report shows them."


def needs_browser(figure: Figure) -> bool:
    """Whether the figure has letters that Matplotlib lacks, or may set in the wrong order."""
    letters = _unusual_letters(_texts(figure))
    is_reversed = any(unicodedata.bidirectional(letter) in _RIGHT_TO_LEFT for letter in letters)
    return is_reversed or bool(_lacking_in_default_font(letters))


def make_legible(figure: Figure) -> None:
    """Draw each name in an installed font that has its letters, or else write a stand-in."""
    texts = _texts(figure)
    lacking = _lacking_in_default_font(_unusual_letters(texts))
    if not lacking:
        return
    families, without_font = _fallback_families(lacking)
    for text in texts:
        if (lacking - without_font).intersection(text.get_text()):
            # A fallback font may have no bold face, and Matplotlib would complain of that.
            text.set(fontfamily=[*text.get_fontfamily(), *families], fontweight="normal")
    if without_font:
        _put_stand_ins(figure, texts, without_font)


def _texts(figure: Figure) -> list[Text]:
    from matplotlib.text import Text

    texts: list[Text] = figure.findobj(Text)
    return texts


def _unusual_letters(texts: Iterable[Text]) -> set[str]:
    return {letter for text in texts for letter in text.get_text() if not letter.isascii()}


def _lacking_in_default_font(letters: set[str]) -> set[str]:
    from matplotlib.font_manager import FontProperties, findfont

    return letters - _letters_in(findfont(FontProperties()), letters)


def _letters_in(font_file: str, letters: set[str]) -> set[str]:
    from matplotlib.font_manager import get_font

    try:
        font = get_font(font_file)
    except (OSError, RuntimeError):  # Matplotlib's list of fonts outlives the files
        return set()
    return {letter for letter in letters if font.get_char_index(ord(letter))}


def _fallback_families(letters: set[str]) -> tuple[list[str], set[str]]:
    """Installed font families that have these letters, and the letters that none of them has."""
    fonts = [font for font in _installed_fonts() if _is_plain_face(font)]
    fonts.sort(key=lambda font: ("Sans" not in font.name, "Mono" in font.name, font.name))
    families = []
    for font in fonts:
        if found := _letters_in(font.fname, letters):
            families.append(font.name)
            letters = letters - found
        if not letters:
            break
    return families, letters


def _installed_fonts() -> list[FontEntry]:
    """Matplotlib's fonts, with any that were installed after it cached its list of them."""
    from matplotlib.font_manager import findSystemFonts, fontManager

    known_files = {font.fname for font in fontManager.ttflist}
    for font_file in sorted(set(findSystemFonts()) - known_files):
        with suppress(OSError, RuntimeError, ValueError):  # Matplotlib cannot read every font
            fontManager.addfont(font_file)
    fonts: list[FontEntry] = fontManager.ttflist
    return fonts


def _is_plain_face(font: FontEntry) -> bool:
    draws_boxes = "lastresort" in font.name.lower().replace(" ", "")  # it claims every letter
    return font.style == "normal" and font.weight == _REGULAR_WEIGHT and not draws_boxes


def _put_stand_ins(figure: Figure, texts: list[Text], letters: set[str]) -> None:
    """Write "[name 1]" and so on for each run of these letters, the same in every panel."""
    letter = f"[{re.escape(''.join(letters))}]"
    run = re.compile(f"{letter}(?:[ …]*{letter})*")
    numbers: dict[str, int] = {}

    def stand_in(match: re.Match[str]) -> str:
        return f"[name {numbers.setdefault(match[0], len(numbers) + 1)}]"

    # An axis writes its tick labels afresh at each drawing, so it must be told of the new ones.
    for ax in figure.axes:
        for axis in (ax.xaxis, ax.yaxis):
            labels = [label.get_text() for label in axis.get_ticklabels()]
            if any(run.search(label) for label in labels):
                axis.set_ticklabels([run.sub(stand_in, label) for label in labels])
    for text in texts:
        text.set_text(run.sub(stand_in, text.get_text()))
    figure.supxlabel(_STAND_IN_NOTE, fontsize=8)

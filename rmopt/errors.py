"""The errors that rmopt raises on purpose."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Bad input. The message is one line that names the place, the cause and the remedy."""


class UnsupportedError(InputError):
    """The model and the solver are both valid, but this solver cannot take this model."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """The remedy for an unknown name: the nearest choice, or else the first few."""
    known = [str(choice) for choice in choices]
    by_folded = {choice.casefold(): choice for choice in known}
    if nearest := difflib.get_close_matches(str(word).casefold(), by_folded, n=1):
        return f"did you mean {by_folded[nearest[0]]!r}?"
    if not known:
        return "there is none to choose from"
    return "choose from " + ", ".join(known[:20]) + (", ..." if len(known) > 20 else "")

"""The errors that rmopt raises on purpose."""

import difflib
import errno
from collections.abc import Iterable, Sequence

NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)  # an OSError's numbers for a full disk
_MOST_CHOICES_SHOWN = 20


class InputError(ValueError):
    """Bad input. The message is one line that names the place, the cause and the remedy.

    Example:
        >>> rmopt.load("hotel-weak")
        Traceback (most recent call last):
        rmopt.errors.InputError: hotel-weak: no such file or bundled instance; did you mean ...
    """


class UnsupportedError(InputError):
    """The model and the solver are both valid, but this solver cannot take this model.

    Example:
        >>> rmopt.solve(rmopt.load("hotel-week"), "enumerate", formulation="nlp")
        Traceback (most recent call last):
        rmopt.errors.UnsupportedError: enumerate needs a finite grid, ...
    """


class SolverCrashError(UnsupportedError):
    """A solver's process died. Unlike a refusal, that may not happen a second time."""


class StoppedError(Exception):
    """The time ran out, or the user interrupted, in work that leaves no partial answer."""


def first_few(names: Sequence[str], most: int) -> str:
    """A list for a message, which ends with how many more there are."""
    text = ", ".join(names[:most])
    if len(names) > most:
        text += f" and {len(names) - most:,} more"
    return text


def nearest_name(word: str, choices: Iterable[str]) -> str | None:
    """The choice that the word may be a misspelling of."""
    by_folded = {choice.casefold(): choice for choice in choices}
    matches = difflib.get_close_matches(str(word).casefold(), by_folded, n=1)
    return by_folded[matches[0]] if matches else None


def suggest(word: str, choices: Iterable[str]) -> str:
    """The remedy for an unknown name: the nearest choice, or else the first few."""
    known = [str(choice) for choice in choices]
    if not known:
        return "there is none to choose from"
    if nearest := nearest_name(word, known):
        return f"did you mean {nearest!r}?"
    shown = ", ".join(known[:_MOST_CHOICES_SHOWN])
    if len(known) > _MOST_CHOICES_SHOWN:
        shown += ", ..."
    return f"choose from {shown}"

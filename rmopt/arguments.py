"""How a message names an argument that its reader should change.

A message from the library names the Python argument. The command line runs the same code, and
installs its own spelling so that the same message names the flag.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass


@dataclass(frozen=True)
class Mention:
    """An argument in a message, perhaps with a value to give it."""

    name: str
    value: str | int | None = None
    keys: tuple[str, ...] = ()  # for an argument that is a mapping; each gets the value


def as_python(mention: Mention) -> str:
    """The argument as it is written in a call."""
    if mention.value is None:
        return mention.name
    if not mention.keys:
        return f"{mention.name}={mention.value!r}"
    return f"{mention.name}={dict.fromkeys(mention.keys, mention.value)!r}"


_spelling: ContextVar[Callable[[Mention], str]] = ContextVar("spelling", default=as_python)


def argument(name: str, value: str | int | None = None, *, key: str | tuple[str, ...] = ()) -> str:
    """The words for an argument in a message.

    >>> argument("columns", "NAME", key="task")
    "columns={'task': 'NAME'}"
    """
    spell = _spelling.get()
    keys = (key,) if isinstance(key, str) else key
    return spell(Mention(name, value, keys))


def spelled_as_python() -> bool:
    """Whether messages are for someone who calls the library."""
    return _spelling.get() is as_python


@contextmanager
def spelled_by(spell: Callable[[Mention], str]) -> Iterator[None]:
    """Use another spelling for the messages that this thread writes inside the block."""
    token = _spelling.set(spell)
    try:
        yield
    finally:
        _spelling.reset(token)

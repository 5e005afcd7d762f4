"""Read a user's options into a back end's dataclass of settings."""

from dataclasses import fields
from numbers import Integral, Real
from typing import TYPE_CHECKING, Literal, TypeVar, get_args, get_origin

from rmopt.backends.run import Options
from rmopt.errors import InputError, suggest

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

Settings = TypeVar("Settings", bound="DataclassInstance")


def read_options(solver: str, options: Options, settings: type[Settings]) -> Settings:
    """The settings, with the options in place of their defaults.

    Fields of type bool, int, float or Literal are checked here, and others by their back end.
    """
    types = {field.name: field.type for field in fields(settings)}
    for name, value in options.items():
        if name not in types:
            raise InputError(f"{solver} has no option {name!r}; {suggest(name, types)}")
        wanted = _unmet_requirement(value, types[name])
        if wanted:
            raise InputError(f"{solver} option {name} is {value!r}; it must be {wanted}")
    return settings(**options)


def refuse_options(solver: str, options: Options) -> None:
    """The check for a back end that takes no options."""
    if options:
        name = next(iter(options))
        raise InputError(f"{solver} has no option {name!r}; {suggest(name, [])}")


def _unmet_requirement(value: object, kind: object) -> str | None:
    if get_origin(kind) is Literal and value not in get_args(kind):
        return "one of " + ", ".join(get_args(kind))
    if kind is bool and not isinstance(value, bool):
        return "true or false"
    if kind is int and not (isinstance(value, Integral) and int(value) >= 0):
        return "a whole number"
    if kind is float and not (isinstance(value, Real) and float(value) >= 0):
        return "a number from 0"
    return None

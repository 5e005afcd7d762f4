"""What the settings of every problem share: strict keys, and errors in one line."""

import contextlib
import datetime as dt
from typing import Annotated, ClassVar, Literal, TypeVar

import numpy as np
import pandas as pd
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator
from pydantic_core import ErrorDetails

from rmopt.errors import InputError, suggest


def as_number(value: object) -> object:
    """Refuse text and booleans, which pydantic would turn into numbers, and unwrap NumPy's."""
    if isinstance(value, str | bool):
        raise ValueError(f"{value!r} is not a number; write digits without quotes")
    return value.item() if isinstance(value, np.generic) else value


def _as_date(value: object) -> dt.date:
    """The day of any kind of date or time stamp, or of text in ISO form."""
    if isinstance(value, np.datetime64):
        value = pd.Timestamp(value)
    if isinstance(value, dt.datetime):
        return value.date()
    if isinstance(value, dt.date):
        return value
    if isinstance(value, str):
        with contextlib.suppress(ValueError):
            return dt.date.fromisoformat(value.strip())
    raise ValueError(f"{value!r} is not a date; write it like 2027-03-31")


Number = Annotated[float, BeforeValidator(as_number)]
Positive = Annotated[Number, Field(gt=0)]
NonNegative = Annotated[Number, Field(ge=0)]
Count = Annotated[int, BeforeValidator(as_number), Field(ge=1)]
Date = Annotated[dt.date, BeforeValidator(_as_date)]


class Schema(BaseModel):
    """A table of settings that cannot change, and that refuses unknown keys."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)
    synonyms: ClassVar[dict[str, str]] = {}  # from another accepted key to the field that it sets

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, content: object) -> object:
        if not isinstance(content, dict):
            return content
        given: dict[str, object] = content
        by_field = {cls.synonyms.get(key, key): value for key, value in given.items()}
        for key in by_field:
            if key not in cls.model_fields:
                known = [*cls.model_fields, *cls.synonyms]
                raise ValueError(f"unknown key {key!r}; {suggest(key, known)}")
        return by_field


class Format(Schema):
    """How the instance's tables were saved, where that cannot be detected."""

    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    sheet: str | None = None


SchemaT = TypeVar("SchemaT", bound=Schema)


def validate(schema: type[SchemaT], content: object, source: str) -> SchemaT:
    """The content as a `schema`, or else an error that names the source, key and first fault."""
    try:
        return schema.model_validate(content)
    except ValidationError as failure:
        fault = failure.errors()[0]
    parts = [source, _key_path(fault), _cause(fault)]
    raise InputError(": ".join(part for part in parts if part))


def _key_path(fault: ErrorDetails) -> str:
    """Where the fault is, such as `legs[2].capacity`. List items count from 1."""
    path = ""
    for step in fault["loc"]:
        path += f"[{step + 1}]" if isinstance(step, int) else f".{step}"
    return path.lstrip(".")


def _cause(fault: ErrorDetails) -> str:
    if fault["type"] == "missing":
        return "this key is missing; add it"
    if fault["type"] == "value_error":  # raised by one of rmopt's validators, in its own words
        return str(fault["ctx"]["error"])
    if fault["type"] in ("model_type", "dict_type"):
        requirement = "it should be a table of keys and values"
    else:
        requirement = fault["msg"].replace("Input", "it", 1)  # pydantic says "Input should be ..."
    return f"{fault['input']!r:.60} is not valid; {requirement}"

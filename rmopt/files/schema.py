"""What the settings of every problem share: strict keys, and errors in one line."""

import datetime as dt
from typing import Annotated, Any, ClassVar, Literal, TypeVar

import numpy as np
import pandas as pd
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from rmopt.errors import InputError, suggest


def as_number(value: object) -> object:
    """Refuse text and booleans, which pydantic would turn into numbers, and unwrap NumPy's."""
    if isinstance(value, str | bool):
        raise ValueError(f"{value!r} is not a number; write digits without quotes")
    return value.item() if isinstance(value, np.generic) else value


_number = as_number


def _date(value: Any) -> Any:
    if isinstance(value, np.datetime64):
        value = pd.Timestamp(value)
    if isinstance(value, dt.date):
        return value.date() if isinstance(value, dt.datetime) else value
    try:
        return dt.date.fromisoformat(value.strip())
    except (ValueError, AttributeError):
        raise ValueError(f"{value!r} is not a date; write it like 2027-03-31") from None


Number = Annotated[float, BeforeValidator(as_number)]
Positive = Annotated[Number, Field(gt=0)]
NonNegative = Annotated[Number, Field(ge=0)]
Count = Annotated[int, BeforeValidator(as_number), Field(ge=1)]
Date = Annotated[dt.date, BeforeValidator(_date)]


class Schema(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)
    synonyms: ClassVar[dict[str, str]] = {}

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, content: Any) -> Any:
        if isinstance(content, dict):
            content = {cls.synonyms.get(key, key): value for key, value in content.items()}
        for key in content if isinstance(content, dict) else ():
            if key not in cls.model_fields:
                known = [*cls.model_fields, *cls.synonyms]
                raise ValueError(f"unknown key {key!r}; {suggest(key, known)}")
        return content


class Format(Schema):
    """How the instance's tables were saved, where that cannot be detected."""

    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    sheet: str | None = None


SchemaT = TypeVar("SchemaT", bound=Schema)


def validate(schema: type[SchemaT], content: Any, source: str) -> SchemaT:
    try:
        return schema.model_validate(content)
    except ValidationError as failure:
        error = failure.errors()[0]
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in error["loc"])
    if error["type"] == "missing":
        cause = "this key is missing; add it"
    elif error["type"] == "value_error":
        cause = str(error["ctx"]["error"])
    elif error["type"] in ("model_type", "dict_type"):
        cause = f"{error['input']!r:.60} is not valid; it should be a table of keys and values"
    else:
        cause = f"{error['input']!r:.60} is not valid; {error['msg'].replace('Input', 'it', 1)}"
    raise InputError(": ".join(filter(None, (source, key.lstrip("."), cause))))

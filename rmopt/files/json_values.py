"""Python, NumPy and pandas values as the JSON that rmopt writes."""

from typing import Any

import numpy as np
import pandas as pd

# Of result.json, simulation.json and the other JSON that users keep.
FORMAT_VERSION = 1


def plain(value: object) -> Any:
    """The value in JSON's own types. What is infinite or undefined becomes null."""
    if isinstance(value, pd.DataFrame):
        value = value.to_dict("records")
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [plain(item) for item in value]
    if isinstance(value, float | np.floating):
        return float(value) if np.isfinite(value) else None
    if isinstance(value, np.integer | np.bool_):
        return value.item()
    if value is None or isinstance(value, str | int):
        return value
    if value is pd.NaT or value is pd.NA:
        return None
    return str(value).removesuffix(" 00:00:00")

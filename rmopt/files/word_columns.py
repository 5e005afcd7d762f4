"""Parsing columns of words: labels, yes and no, and months."""

from collections import Counter

import numpy as np

from rmopt.files.cells import cell_text, label_key
from rmopt.files.contents import Contents
from rmopt.files.dates import month_number
from rmopt.files.numbers import read_number

_YES = (
    "1 1.0 1,0 1.00 1,00 true t yes y ya ja oui si sí sim wahr vrai waar benar verdadero tak vero"
)
_NO = (
    "0 0.0 0,0 0.00 0,00 false f no n tidak nein nee non não falsch faux onwaar salah falso nie nej"
)
FLAG_BY_WORD = dict.fromkeys(_YES.split(), 1.0) | dict.fromkeys(_NO.split(), 0.0)


def parse_labels(contents: Contents, key: str) -> np.ndarray:
    """Each of the column's distinct values, in the spelling that most rows give that label."""
    column = contents.columns[key]
    texts = [cell_text(value) for value in column.values]
    rows_by_text: Counter[str] = Counter()
    for text, count in zip(texts, column.value_counts(), strict=True):
        rows_by_text[text] += count

    commonest_by_key: dict[str, str] = {}
    usual_spelling = {}
    for text, _ in rows_by_text.most_common():
        usual_spelling[text] = commonest_by_key.setdefault(label_key(text), text)
    return np.array([usual_spelling[text] for text in texts], dtype=object)


def parse_flags(contents: Contents, key: str) -> np.ndarray:
    """For each of the column's distinct values, 1.0 for yes, 0.0 for no, or NaN."""
    words = [label_key(cell_text(value)) for value in contents.columns[key].values]
    return np.array([FLAG_BY_WORD.get(word, np.nan) for word in words], dtype=float)


def parse_months(contents: Contents, key: str) -> np.ndarray:
    """For each of the column's distinct values, its month from 1 to 12, or NaN."""
    return np.array([_month(value) for value in contents.columns[key].values], dtype=float)


def _month(value: object) -> float | None:
    number = read_number(value)
    if number is None:
        return month_number(str(value))
    month = max(number.by_mark.values())  # so that 1.000, which may be a thousand, is no month
    return month if month in range(1, 13) else None

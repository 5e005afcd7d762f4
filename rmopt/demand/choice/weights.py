"""How much of the market each respondent stands for."""

from collections.abc import Mapping

import numpy as np

from rmopt.demand.choice.checks import checked_number
from rmopt.demand.choice.utilities import Utilities
from rmopt.errors import InputError, suggest
from rmopt.files import label_key
from rmopt.files.cells import cell_text


def respondent_weights(
    utilities: Utilities, segment_weights: Mapping[str, float | str] | None = None
) -> np.ndarray:
    """Weights that sum to 1.

    A segment's weight is its part of the market, which its respondents divide by their own weights.
    """
    weights = np.ones(len(utilities)) if utilities.weight is None else utilities.weight.to_numpy()
    if segment_weights:
        weights = _scale_segments(utilities, weights, segment_weights)
    return weights / weights.sum()


def _scale_segments(
    utilities: Utilities, weights: np.ndarray, segment_weights: Mapping[str, float | str]
) -> np.ndarray:
    if utilities.segments is None:
        raise InputError("segment_weights: the utilities have no segments; add a segment column")
    labels = {label_key(label): label for label in utilities.segments}
    key_by_respondent = utilities.segments.map(label_key).to_numpy()

    scaled = np.zeros(len(utilities))
    weighted_keys = set()
    for segment, given in segment_weights.items():
        key = label_key(cell_text(segment))
        if key not in labels:
            remedy = suggest(segment, labels.values())
            raise InputError(f"segment_weights: segment {segment!r} is unknown; {remedy}")
        if key in weighted_keys:
            raise InputError(f"segment_weights: segment {segment!r} is given twice; keep one")
        weighted_keys.add(key)
        part = checked_number(given, f"the weight of segment {labels[key]!r}", least=0)
        scaled += _divide_part(part, np.where(key_by_respondent == key, weights, 0.0), segment)

    for key, label in labels.items():
        if key not in weighted_keys:
            raise InputError(
                f"segment_weights: {label!r} has no weight; give one, 0 to leave it out"
            )
    if not scaled.any():
        raise InputError("segment_weights: all are 0; give some segment a weight")
    return scaled


def _divide_part(part: float, member_weights: np.ndarray, segment: str) -> np.ndarray:
    """Divide a segment's part of the market among its members."""
    if part == 0:
        return np.zeros_like(member_weights)
    if not member_weights.any():
        raise InputError(
            f"segment_weights: every respondent in {segment!r} has weight 0; give it 0 too"
        )
    return part * member_weights / member_weights.sum()

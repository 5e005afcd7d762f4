"""Whether the alternatives get constants: a utility each, for what their attributes leave out."""

from dataclasses import dataclass, replace

import numpy as np

from rmopt.arguments import argument
from rmopt.demand.choice.alternatives import Alternatives
from rmopt.demand.choice.attributes import MAX_COEFFICIENTS
from rmopt.demand.choice.checks import MAX_CELLS
from rmopt.demand.choice.choice_sets import Choices
from rmopt.demand.choice.coding import Coding, code_choices
from rmopt.demand.choice.logit import maximise_likelihood
from rmopt.demand.choice.roles import places_within
from rmopt.demand.choice.utility_columns import ALTERNATIVE, NONE
from rmopt.demand.choice.vocabulary import PAIRED_PLACES, plain_label
from rmopt.errors import InputError

_MOST_BY_DEFAULT = 50  # more labels than this identify profiles, and not brands or modes
# Places get constants if a likelihood-ratio test rejects their absence at this level...
_SIGNIFICANCE = 0.001
# ...and they gain this share of the log-likelihood of guessing, which a mild bias does not.
_LEAST_GAIN = 0.01
_RIDGE = 1e-3  # keeps the test finite when an alternative is never chosen


@dataclass(frozen=True, eq=False)
class Decision:
    """The answers with or without constants, and the sentence that says why."""

    choices: Choices
    reason: str


def decide_constants(choices: Choices, found: Alternatives, wanted: bool | None) -> Decision:
    """Add constants if they are wanted, or by default if the alternatives are more than places."""
    objection = _objection(choices, found, wanted)
    if objection:
        return Decision(choices, f"No constants, {objection}.")

    extended = _with_constants(choices, found)
    plain, full = _coding(choices), _coding(extended)  # if either is None, the fit will say why
    if plain and full and full.matrix.shape[1] == plain.matrix.shape[1]:
        return Decision(choices, "No constants, because the attributes already imply them.")

    way_out = f"{argument('constants', False)} leaves them out"
    if wanted or not _are_places(found.names):
        return Decision(extended, f"Each alternative has a constant; {way_out}.")
    if plain and full and _clearly_better(full, plain):
        reason = "Each alternative has a constant, as some are favoured beyond their attributes"
        return Decision(extended, f"{reason}; {way_out}.")
    reason = "No constants, because the labels only give places, and none is clearly favoured"
    return Decision(choices, f"{reason}; {argument('constants', True)} adds them.")


def _objection(choices: Choices, found: Alternatives, wanted: bool | None) -> str | None:
    """What rules constants out, before anything is fitted."""
    count = len(found.names)
    if wanted is False:
        return "as asked"
    if ALTERNATIVE in choices.attributes:
        return f"because {ALTERNATIVE!r} is an attribute"
    if count < 2:
        return "because there is only one product"
    if wanted is None and not found.has_labels:
        return "because no column labels the alternatives"
    if wanted is None and _are_places(found.names) and len(set(found.label[found.is_chosen])) < 2:
        return "because the choice is always in the same place"

    column_count = len(choices.columns) + count
    too_large = column_count > MAX_COEFFICIENTS or choices.offered.size * column_count > MAX_CELLS
    if wanted and too_large:
        remedy = f"use {argument('constants', False)}"
        raise InputError(f"{choices.name}: {count:,} constants make the model too large; {remedy}")
    if wanted is None and (too_large or count > _MOST_BY_DEFAULT):
        return f"because {count:,} of them would be too many"
    return None


def _are_places(names: list[str]) -> bool:
    """Whether the labels may be mere positions: numbers, or the A and B of a pair."""
    labels = {plain_label(name) for name in names}
    return labels in PAIRED_PLACES or all(label.isdecimal() for label in labels)


def _with_constants(choices: Choices, found: Alternatives) -> Choices:
    """The constants are the part-worths of one more attribute, which comes before "none"."""
    names, labels = found.names, _labels_by_task(found)
    end = len(choices.columns) - (NONE in choices.columns)
    flags = np.stack([labels == name for name in names], axis=2)
    columns = [f"{ALTERNATIVE}={name}" for name in names]
    return replace(
        choices,
        attributes=choices.attributes | {ALTERNATIVE: names},
        columns=[*choices.columns[:end], *columns, *choices.columns[end:]],
        x=np.concatenate([choices.x[:, :, :end], flags, choices.x[:, :, end:]], axis=2),
    )


def _labels_by_task(found: Alternatives) -> np.ndarray:
    """The products' labels, arranged as in `Choices`."""
    place = places_within(found.task)
    labels = np.full((found.task.max() + 1, place.max() + 1), "", dtype=object)
    labels[found.task, place] = np.where(found.is_none, "", found.label)
    return labels


def _coding(choices: Choices) -> Coding | None:
    """The parameters of the tasks to fit, if the answers determine them."""
    if choices.holdout.all():
        return None
    try:
        return code_choices(choices.take(~choices.holdout), decreasing=None)
    except InputError:
        return None


def _clearly_better(full: Coding, plain: Coding) -> bool:
    from scipy.special import chdtrc

    with_constants = maximise_likelihood(full, _RIDGE).log_likelihood
    gain = with_constants - maximise_likelihood(plain, _RIDGE).log_likelihood
    guessing = np.log(1 + plain.offered.sum(axis=1)).sum()
    degrees = full.matrix.shape[1] - plain.matrix.shape[1]
    return bool(gain > _LEAST_GAIN * guessing and chdtrc(degrees, 2 * gain) < _SIGNIFICANCE)

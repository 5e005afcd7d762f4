"""Which segments of guests respond to the public rate."""

import re
from collections.abc import Iterable, Sequence

from rmopt.arguments import argument
from rmopt.errors import InputError, suggest
from rmopt.files import label_key

# Business whose rate is agreed in advance, or that pays nothing.
_AGREED_RATE = re.compile(
    r"group|contract|corporate|negotiated|wholesale|tour.?op|offline|allotment|crew|aviation"
    r"|compl[ei]ment|house.?use|staff",
    re.IGNORECASE,
)


def fixed_rate_segments(segments: Iterable[str], named: Sequence[str] | None) -> list[str]:
    """The segments that do not respond to price: those named, or else those whose name says so."""
    spelling = {label_key(segment): segment for segment in sorted(segments)}
    if named is None:
        recognised = [name for name in spelling.values() if _AGREED_RATE.search(name)]
        return recognised if len(recognised) < len(spelling) else []
    for name in named:
        if label_key(name) not in spelling:
            raise InputError(
                f"{argument('fixed_segments')}: no booking has the segment {name!r}; "
                f"{suggest(name, spelling.values())}"
            )
    fixed = sorted({spelling[label_key(name)] for name in named})
    if len(fixed) == len(spelling):
        raise InputError(
            f"{argument('fixed_segments')} names every segment, which leaves nobody to price; "
            "leave out those who pay the public rate"
        )
    return fixed

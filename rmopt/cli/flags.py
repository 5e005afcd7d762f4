"""The flag that stands for each of the library's arguments, for use in messages."""

import shlex

from rmopt.arguments import Mention

# Any other argument has the flag of its own name, with hyphens for underscores.
_FLAGS = {
    "attributes": "--attribute",
    "columns": "--column",
    "exchange_rates": "--exchange-rate",
    "fixed_segments": "--fixed-segment",
    "statuses": "--status",
}

# These are typed in another form altogether.
_WHOLE_MENTIONS = {
    Mention("by_segment", False): "--pooled",
    Mention("constants", False): "--no-constants",
    Mention("constants", True): "--constants",
    Mention("fit_logit"): "--method logit",
    Mention("none", "LABEL"): "--none",
    Mention("price", "NAME"): "--price",
}


def as_flag(mention: Mention) -> str:
    """The argument as it is typed on the command line."""
    if mention in _WHOLE_MENTIONS:
        return _WHOLE_MENTIONS[mention]
    flag = _FLAGS.get(mention.name, "--" + mention.name.replace("_", "-"))
    if mention.value is None:
        return flag
    if not mention.keys:
        return f"{flag} {mention.value}"
    pairs = [f"{key}={mention.value}" for key in mention.keys]
    if mention.name == "where":  # its value is a cell of the user's file, and may have spaces
        return " ".join(f'{flag} "{pair}"' for pair in pairs)
    return " ".join(f"{flag} {shlex.quote(pair)}" for pair in pairs)

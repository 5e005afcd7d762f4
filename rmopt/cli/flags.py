"""The flag that stands for each of the library's arguments, for use in messages."""

from rmopt.arguments import Mention

# Any other argument has the flag of its own name, with hyphens for underscores.
_FLAGS = {
    "attributes": "--attribute",
    "columns": "--column",
}


def as_flag(mention: Mention) -> str:
    """The argument as it is typed on the command line."""
    flag = _FLAGS.get(mention.name, "--" + mention.name.replace("_", "-"))
    if mention.value is None:
        return flag
    if mention.key is None:
        return f"{flag} {mention.value}"
    return f"{flag} {mention.key}={mention.value}"

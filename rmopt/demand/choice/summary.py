"""How a choice file was understood, in plain sentences."""

from rmopt.arguments import argument
from rmopt.demand.choice.alternatives import Alternatives, counted
from rmopt.demand.choice.choice_sets import Choices
from rmopt.demand.choice.utility_columns import ALTERNATIVE
from rmopt.errors import first_few
from rmopt.files import Table

_MOST_NAMED = 12
_ROW_MEANS = {"long": "alternative", "wide": "task"}


def describe_tasks(table: Table, found: Alternatives, choices: Choices) -> list[str]:
    """The layout, the counts, and the columns that say who chose what."""
    respondents = counted(len(set(choices.respondent)), "respondent")
    tasks = counted(len(choices), "task")
    if choices.holdout.any():
        tasks += f" ({choices.holdout.sum():,} held out)"
    roles = [role for role in found.roles if role != "available"]
    columns = ", ".join(f"{table.headers[found.roles[role]]!r} ({role})" for role in roles)
    sentences = [
        f"{table.name} is a {found.layout} table, with a row for each "
        f"{_ROW_MEANS[found.layout]}: {respondents} and {tasks}.",
        f"The columns that say who chose what are {columns}.",
    ]
    if "respondent" not in found.roles:
        sentences.append(
            "No respondent column was found, so each task counts as one respondent; "
            f"name it with {argument('columns', 'NAME', key='respondent')}."
        )
    none = ", and 'none'" if found.is_none.any() else ""
    return [*sentences, f"The alternatives are {_listed(found.names)}{none}."]


def describe_attributes(found: Alternatives, choices: Choices) -> str:
    """Each attribute, how it is coded, and which alternatives have it if some do not."""
    parts = []
    for name, levels in choices.attributes.items():
        if name == ALTERNATIVE and name not in found.columns:
            continue
        coding = "per unit" if levels is None else counted(len(levels), "level")
        owners = set(found.label[found.columns[name] != ""])
        having = [label for label in found.names if label in owners]
        if having != found.names:
            coding += f", only for {_listed(having)}"
        parts.append(f"{name} ({coding})")
    return f"The attributes are {', '.join(parts)}."


def describe_left_out(table: Table, found: Alternatives) -> list[str]:
    """A sentence for each reason why columns are not attributes."""
    names_by_reason: dict[str, list[str]] = {}
    for key, reason in found.left_out.items():
        is_unnamed = key.startswith("column_") and table.headers.get(key) == key
        name = f"the unnamed {key.replace('_', ' ')}" if is_unnamed else key
        names_by_reason.setdefault(reason, []).append(name)
    return [f"Left out, as {why}: {', '.join(names)}." for why, names in names_by_reason.items()]


def _listed(names: list[str]) -> str:
    return first_few(names, _MOST_NAMED)

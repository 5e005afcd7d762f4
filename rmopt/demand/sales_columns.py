"""The columns of a sales history: those that the user names, and what the others hold."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from rmopt.arguments import argument
from rmopt.demand.sales_headers import header_meaning
from rmopt.errors import InputError, suggest
from rmopt.files import Table, column_key
from rmopt.files.cells import is_missing, shown

ROLES = ("period", "year", "segment", "price", "quantity", "revenue", "season", "currency")
NO_COLUMN = "none"  # given for a role, it says that no column has that role

_SAMPLE_VALUES = 200  # distinct values, by which a column's content is judged
_MOST = 0.8
_MOST_HEADERS_NAMED = 20


@dataclass(frozen=True, eq=False)
class SalesColumns:
    """A table, and the keys of the columns that the user gave each role."""

    table: Table
    given: dict[str, list[str]]  # an empty list for a role that no column has

    @classmethod
    def of(cls, table: Table, columns: Mapping[str, str]) -> "SalesColumns":
        """Look up the headers that the user gave for some roles."""
        given = {}
        for role, header in columns.items():
            if column_key(role) not in ROLES:
                raise InputError(f"{argument('columns')}: no role {role!r}; {suggest(role, ROLES)}")
            given[column_key(role)] = _keys_named(table, column_key(role), str(header))
        # Segments may be told apart by their currency; no other column has two roles.
        keys = [key for role in given if role != "currency" for key in given[role]]
        for key in keys:
            if keys.count(key) > 1:
                header = shown(table.headers[key])
                raise InputError(f"{argument('columns')} gives {header} two roles; keep one")
        return cls(table, given)

    @property
    def free(self) -> list[str]:
        """The columns that the user gave no role."""
        taken = {key for keys in self.given.values() for key in keys}
        return [key for key in self.table.columns if key not in taken]

    def stated(self, role: str) -> str | None:
        """The column that the user gave this role, or else the one with the role's own name."""
        if role in self.given:
            return next(iter(self.given[role]), None)
        return role if role in self.free else None

    def headed(self, *meanings: str) -> list[str]:
        """The free columns whose headers have these meanings, in the order of the meanings."""
        meaning_by_key = {key: header_meaning(self.table.headers[key]) for key in self.free}
        return [key for meaning in meanings for key in self.free if meaning_by_key[key] == meaning]

    def mostly(self, key: str, test: Callable[[str], object]) -> bool:
        """Whether most of a column's different values pass a test. Blanks do not count."""
        sample = self.table.text(key).unique()[:_SAMPLE_VALUES]
        passes = [bool(test(value)) for value in sample if not is_missing(value)]
        return sum(passes) > _MOST * len(passes)

    def count_values(self, key: str) -> int:
        """How many different values a column holds."""
        return self.table.text(key).nunique()

    def name(self, *keys: str) -> str:
        """The headers as a message quotes them."""
        return " and ".join(shown(self.table.headers[key]) for key in keys)

    def setting(self, role: str, *keys: str) -> str:
        """The argument that gives these columns a role, or says that no column has it."""
        headers = "+".join(self.table.headers[key] for key in keys)
        return argument("columns", headers or NO_COLUMN, key=role)

    def error(self, message: str) -> InputError:
        """An error that names the table."""
        return InputError(f"{self.table.name}: {message}")

    def missing(self, role: str) -> InputError:
        """The error for a role that no column was found for."""
        headers = ", ".join(map(self.name, self.table.columns[:_MOST_HEADERS_NAMED]))
        remedy = argument("columns", "NAME", key=role)
        return self.error(f"no column {role!r} among {headers}; add it, or name it with {remedy}")

    def undecided(self, role: str, keys: list[str]) -> InputError:
        """The error for a role that several columns could have."""
        return self.error(
            f"{self.name(*keys)} could each be the {role}; choose one, as in "
            f"{self.setting(role, keys[0])}"
        )


def _keys_named(table: Table, role: str, header: str) -> list[str]:
    """The column with this header. Segments may be made of several, as in "store+product"."""
    key_by_header = {column_key(written): key for key, written in table.headers.items()}
    if column_key(header) in key_by_header:
        return [key_by_header[column_key(header)]]
    if column_key(header) == NO_COLUMN:
        return []
    if role == "segment" and "+" in header:
        return [key for part in header.split("+") for key in _keys_named(table, role, part)]
    remedy = suggest(header, table.headers.values())
    raise InputError(f"{table.name}: no column {header!r} for the {role}; {remedy}")

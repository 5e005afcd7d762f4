"""Notice what has changed in a model since it was translated.

Pyomo replaces an expression whenever it is edited, and never alters one in place. So the model's
structure is the same for as long as its components hold the very same expression objects. What can
then still change are numbers: parameters, the values of fixed variables, and bounds.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from operator import attrgetter, is_

import pyomo.environ as pyo
from pyomo.core.expr import native_types

from rmopt.algebra.pyomo_types import Expression, Member, NamedExpression, Variable
from rmopt.algebra.translate import Outline, Translation

_expression_of = attrgetter("expr")


@dataclass(frozen=True)
class Stale:
    """The named expressions (by id) and the rows that rest on a number that has changed."""

    named: set[int]
    rows: list[int]


class Watch:
    """A record of a translated model, with the means to compare the model with it."""

    def __init__(self, translation: Translation) -> None:
        self._outline = translation.outline
        self._named: list[NamedExpression] = []
        self._parameters: list[Expression] = []
        self._variables: list[Variable] = []  # those of other models included
        self._readers: dict[int, set[int]] = defaultdict(set)  # of each of those, by id
        self._rows = {id(row): number for number, row in enumerate(translation.components)}
        self._rows_with_bodies = [row for row in translation.components if row.ctype is not pyo.Var]
        for row in self._rows_with_bodies:
            self._walk(row)
        self.named_ids = set(map(id, self._named))
        self._structure = self._read_structure()
        self._fixed = [variable for variable in self._variables if variable.fixed]
        self._numbers = self._read_numbers()

    def changes(self, outline: Outline) -> Stale | None:
        """What to read again, or None if that is everything. The record is brought up to date."""
        is_alike = outline.is_same(self._outline) and _are_same(
            self._read_structure(), self._structure
        )
        if not is_alike:
            return None
        numbers = self._read_numbers()
        if numbers == self._numbers:
            return Stale(set(), [])
        sources = [*self._parameters, *self._fixed]
        pairs = zip(sources, self._numbers, numbers, strict=True)
        stale = self._resting_on(id(source) for source, old, new in pairs if old != new)
        self._numbers = numbers
        rows = sorted(self._rows[key] for key in stale if key in self._rows)
        return Stale(stale - self._rows.keys(), rows)

    def _read_structure(self) -> list[object]:
        return [
            *map(_expression_of, self._rows_with_bodies),
            *map(_expression_of, self._named),
            *(variable.fixed for variable in self._variables),
        ]

    def _read_numbers(self) -> list[object]:
        values = [parameter(exception=False) for parameter in self._parameters]
        return values + [variable.value for variable in self._fixed]

    def _walk(self, row: Member) -> None:
        """Note everything in a row's body. Its limits are read afresh for each solve anyway."""
        body = row.expr if row.ctype is pyo.Objective else row.to_bounded_expression()[1]
        waiting = [(body, id(row))]
        while waiting:
            part, reader = waiting.pop()
            if part.__class__ in native_types:
                continue
            if part.is_expression_type() and not part.is_named_expression_type():
                waiting.extend((argument, reader) for argument in part.args)
                continue
            is_new = id(part) not in self._readers
            self._readers[id(part)].add(reader)
            if not is_new:
                continue
            if part.is_expression_type():
                self._named.append(part)
                waiting.append((part.expr, id(part)))
            elif part.is_variable_type():
                self._variables.append(part)
            else:
                self._parameters.append(part)

    def _resting_on(self, sources: Iterable[int]) -> set[int]:
        found: set[int] = set()
        waiting = list(sources)
        while waiting:
            readers = self._readers.get(waiting.pop(), set()) - found
            found |= readers
            waiting.extend(readers)
        return found


def _are_same(first: Sequence[object], second: Sequence[object]) -> bool:
    """Pyomo's `==` would build an equation, so objects are compared by identity."""
    return len(first) == len(second) and all(map(is_, first, second))

"""Collect the nonlinear nodes of a model as it is read, and arrange them in layers."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache, partial, reduce
from itertools import chain, compress
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import sparse

from rmopt.algebra.arrays import Affine, Array, Indices
from rmopt.algebra.operations import OPERATIONS
from rmopt.algebra.program import Layer

# An affine form, as (constant, term, coefficient). A *term* is the number of a variable, of a node
# or of a weighted sum of those, and 0 stands for none. So a long sum is stored once, however often
# it is scaled or shifted. These are plain tuples because reading a model makes so many that a
# class would slow every solve.
Form: TypeAlias = tuple[float, int, float]
Sum: TypeAlias = tuple[tuple[int, ...], tuple[float, ...]]  # variables and nodes, and their weights
Arguments: TypeAlias = tuple[float, ...]  # the forms of a node's arguments, end to end


def constant_form(value: float) -> Form:
    return value, 0, 0.0


def scaled(form: Form, factor: float) -> Form:
    constant, term, coefficient = form
    return factor * constant, term, factor * coefficient


class _Group(NamedTuple):
    """The nodes that will make up a layer."""

    depth: int
    operation: str
    terms: Indices
    arguments: Array  # for each argument, a row with the form of each node


class NodeTable:
    """Every term that has been met. Equal nodes share a term, and so do equal sums."""

    def __init__(self) -> None:
        self.columns: dict[int, int] = {}  # of the variables, by term
        self._nodes: dict[str, dict[Arguments, int]] = defaultdict(dict)  # by operation
        self._sum_terms: dict[Sum, int] = {}
        self._sums: dict[int, Sum] = {}  # by term
        self._depths = [-1]  # by term: how many nodes deep it is
        self._layers: tuple[Layer, ...] = ()
        self._terms_in_z = sparse.csr_array((0, 0))  # a row for each term

    @property
    def width(self) -> int:
        """The number of variables and nodes."""
        return len(self.columns) + sum(map(len, self._nodes.values()))

    def add_variable(self) -> int:
        """The term of the variable in the next column."""
        term = len(self._depths)
        self._depths.append(0)
        self.columns[term] = len(self.columns)
        return term

    def add_up(self, forms: Sequence[Form]) -> Form:
        """The form of the sum of one or more forms."""
        constants, terms, coefficients = zip(*forms, strict=True)
        constant = sum(constants)
        if 0 in terms:
            coefficients = tuple(compress(coefficients, terms))
            terms = tuple(compress(terms, terms))
        if len(terms) < 2:
            return (constant, terms[0], coefficients[0]) if terms else constant_form(constant)
        depth = max(map(self._depths.__getitem__, terms))
        if not self._sums.keys().isdisjoint(terms):
            terms, coefficients = self._written_out(terms, coefficients)
        return constant, self._sum_term((terms, coefficients), depth), 1.0

    def add_up_variables(self, terms: tuple[int, ...]) -> Form:
        """The form of the plain sum of two or more variables."""
        return 0.0, self._sum_term((terms, _ones(len(terms))), 0), 1.0

    def parts(self, term: int) -> Sum:
        """The variables and nodes that a term adds up, and their weights."""
        return self._sums.get(term) or ((term,), (1.0,))

    def apply(self, operation: str, *arguments: Form) -> Form:
        """The form of an operation's value: one node, or a constant if its arguments are."""
        depths = self._depths
        depth = -1
        joined: Arguments = ()
        for form in arguments:
            joined += form
            _, term, _ = form
            if depths[term] > depth:
                depth = depths[term]
        if depth < 0:
            constants = [float(constant) for constant, _, _ in arguments]
            with np.errstate(all="ignore"):
                return constant_form(float(OPERATIONS[operation](*constants)))
        new_term = len(depths)
        term = self._nodes[operation].setdefault(joined, new_term)
        if term == new_term:
            depths.append(depth + 1)
        return 0.0, term, 1.0

    def apply_function(self, name: str, arguments: Sequence[Form]) -> Form:
        """The form of a Pyomo function's value."""
        if name == "sqrt":
            return self.apply("power", arguments[0], constant_form(0.5))
        if name in ("max", "min"):
            return reduce(partial(self.apply, name), arguments)
        if name not in OPERATIONS:
            raise ValueError(f"the function {name} is not supported")
        return self.apply(name, *arguments)

    def assemble(self, outputs: Sequence[Form]) -> tuple[tuple[Layer, ...], Affine]:
        """The layers of all nodes so far, and `outputs` as rows."""
        has_grown = self._terms_in_z.shape[0] != len(self._depths)
        if has_grown:
            self._arrange()
        return self._layers, self._affine(_joined(outputs, float).reshape(-1, 3))

    def _sum_term(self, total: Sum, depth: int) -> int:
        new_term = len(self._depths)
        term = self._sum_terms.setdefault(total, new_term)
        if term == new_term:
            self._sums[term] = total
            self._depths.append(depth)
        return term

    def _written_out(self, terms: Sequence[int], coefficients: Sequence[float]) -> Sum:
        """A sum that holds other sums, as one of variables and nodes alone."""
        all_parts: list[int] = []
        all_weights: list[float] = []
        for term, coefficient in zip(terms, coefficients, strict=True):
            parts, weights = self.parts(term)
            all_parts += parts
            all_weights += [coefficient * weight for weight in weights]
        return tuple(all_parts), tuple(all_weights)

    def _arrange(self) -> None:
        groups = sorted(self._groups(), key=lambda group: (group.depth, group.operation))
        variables = np.fromiter(self.columns, np.intp)
        entries = np.concatenate([variables, *(group.terms for group in groups)])
        self._terms_in_z = self._term_matrix(entries)
        self._layers = tuple(
            Layer(group.operation, tuple(map(self._affine, group.arguments))) for group in groups
        )

    def _groups(self) -> Iterator[_Group]:
        all_depths = np.array(self._depths)
        for operation, nodes in self._nodes.items():
            terms = np.fromiter(nodes.values(), np.intp)
            forms = _joined(nodes, float).reshape(len(nodes), -1, 3)
            depths = all_depths[terms]
            for depth in np.unique(depths):
                members = depths == depth
                yield _Group(depth, operation, terms[members], forms[members].swapaxes(0, 1))

    def _term_matrix(self, entries: Indices) -> sparse.csr_array:
        """Each term as a row of weights on z, given the term of each entry of z."""
        width = len(entries)
        place = np.zeros(len(self._depths), np.intp)
        place[entries] = np.arange(width)
        parts = [parts for parts, _ in self._sums.values()]
        weights = [weights for _, weights in self._sums.values()]
        sums = np.repeat(np.fromiter(self._sums, np.intp), list(map(len, parts)))
        rows = np.append(entries, sums)
        columns = place[np.append(entries, _joined(parts, np.intp))]
        values = np.append(np.ones(width), _joined(weights, float))
        return sparse.csr_array((values, (rows, columns)), (len(place), width))

    def _affine(self, forms: Array) -> Affine:
        constants, terms, coefficients = forms.T
        matrix = self._terms_in_z[terms.astype(np.intp)]
        with np.errstate(all="ignore"):  # an undefined coefficient is refused later, by name
            matrix.data *= np.repeat(coefficients, np.diff(matrix.indptr))
        matrix.eliminate_zeros()
        return Affine(matrix, constants.copy())


@lru_cache
def _ones(count: int) -> tuple[float, ...]:
    """Shared, because a model has many plain sums of few different lengths."""
    return (1.0,) * count


def _joined(tuples: Iterable[Iterable[float]], dtype: type) -> Array:
    return np.fromiter(chain.from_iterable(tuples), dtype)

"""Collect the nonlinear nodes of a model as it is read, and arrange them in layers."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial, reduce
from itertools import chain
from typing import TypeAlias

import numpy as np
from scipy import sparse

from rmopt.algebra.arrays import Affine
from rmopt.algebra.operations import OPERATIONS
from rmopt.algebra.program import Layer

# An affine form, as (constant, columns, coefficients). Variables have the columns 0, 1, ... and
# nodes -1, -2, ..., since it is not yet known how many variables there are. It is a plain tuple
# because reading a model makes so many that a class would slow every solve.
Form: TypeAlias = tuple[float, tuple[int, ...], tuple[float, ...]]


def constant_form(value: float) -> Form:
    return value, (), ()


class NodeTable:
    """Every distinct operation on forms that has been met. Equal ones share a node."""

    def __init__(self) -> None:
        self._columns: dict[tuple[str, tuple[Form, ...]], int] = {}
        self._depths: list[int] = []  # by node; a variable has depth 0
        self._layers: tuple[Layer, ...] = ()
        self._place = np.arange(0)  # where each column lies in z

    def apply(self, operation: str, *arguments: Form) -> Form:
        """The form of an operation's value: one node, or a constant if its arguments are."""
        depth = -1
        for _, columns, _ in arguments:
            if len(columns) == 1 and columns[0] < 0:  # the commonest case, kept quick
                depth = max(depth, self._depths[-1 - columns[0]])
            elif columns and min(columns) < 0:
                nodes = [-1 - column for column in columns if column < 0]
                depth = max(depth, *[self._depths[node] for node in nodes])
            elif columns and depth < 0:
                depth = 0
        if depth < 0:
            constants = [float(constant) for constant, _, _ in arguments]
            with np.errstate(all="ignore"):
                return constant_form(float(OPERATIONS[operation](*constants)))
        new_column = -1 - len(self._depths)
        column = self._columns.setdefault((operation, arguments), new_column)
        if column == new_column:
            self._depths.append(depth + 1)
        return 0.0, (column,), (1.0,)

    def apply_function(self, name: str, arguments: Sequence[Form]) -> Form:
        """The form of a Pyomo function's value."""
        if name == "sqrt":
            return self.apply("power", arguments[0], constant_form(0.5))
        if name in ("max", "min"):
            return reduce(partial(self.apply, name), arguments)
        if name not in OPERATIONS:
            raise ValueError(f"the function {name} is not supported")
        return self.apply(name, *arguments)

    def assemble(self, size: int, outputs: Sequence[Form]) -> tuple[tuple[Layer, ...], Affine]:
        """The layers of all nodes so far, and `outputs` as rows, given `size` variables."""
        has_grown = len(self._place) != size + len(self._depths)
        if has_grown:
            self._arrange(size)
        return self._layers, self._affine(outputs)

    def _arrange(self, size: int) -> None:
        nodes = list(self._columns)
        members: dict[tuple[int, str], list[int]] = defaultdict(list)
        for node, (operation, _) in enumerate(nodes):
            members[self._depths[node], operation].append(node)
        groups = sorted(members.items())

        # Node k has the column -1 - k, which indexes this table from its end.
        self._place = np.arange(size + len(nodes))
        in_layer_order = np.fromiter(chain.from_iterable(group for _, group in groups), np.intp)
        self._place[-1 - in_layer_order] = np.arange(size, size + len(nodes))

        layers = []
        for (_, operation), group in groups:
            by_node = [nodes[node][1] for node in group]
            by_argument = zip(*by_node, strict=True)
            layers.append(Layer(operation, tuple(map(self._affine, by_argument))))
        self._layers = tuple(layers)

    def _affine(self, forms: Sequence[Form]) -> Affine:
        constants = [form[0] for form in forms]
        columns = [form[1] for form in forms]
        coefficients = [form[2] for form in forms]
        ends = np.cumsum([0, *map(len, columns)])
        data = np.fromiter(chain.from_iterable(coefficients), float, ends[-1])
        indices = self._place[np.fromiter(chain.from_iterable(columns), np.intp, ends[-1])]
        matrix = sparse.csr_array((data, indices, ends), shape=(len(forms), len(self._place)))
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        return Affine(matrix, np.array(constants, float))

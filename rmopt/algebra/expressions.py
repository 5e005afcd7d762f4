"""Read Pyomo expressions into affine forms over variables and shared nonlinear nodes."""

import math
from collections.abc import Callable, Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np
from pyomo.core import expr as pyomo
from pyomo.core.expr import numeric_expr
from scipy import sparse

from rmopt.algebra.program import OPERATIONS, Affine, Layer

# (constant, columns, coefficients). Variables count up from 0 and nodes down from -1.
Form = tuple[float, tuple[int, ...], tuple[float, ...]]
Handler = Callable[["Reader", Any, float, list[int], list[float]], float]


class Reader:
    """Walks expressions once each: named expressions and equal nodes are shared.

    Each handler appends `scale` times its expression to `columns` and `factors`, and returns
    the constant part. This is the hot loop of every solve, hence the plain lists.
    """

    def __init__(self, variables: Sequence[Any], substitutes: Mapping[int, Any]) -> None:
        self.variables = list(variables)
        # By id: the variables and named expressions that are a multiple of one column.
        self.atoms = {id(variable): (column, 1.0) for column, variable in enumerate(variables)}
        self.substitutes = substitutes  # bodies to read in place of named expressions, by id
        self.named: dict[int, Form] = {}
        self.nodes: dict[tuple[str, tuple[Form, ...]], int] = {}
        self.depth: list[int] = []
        self._layers: tuple[Layer, ...] = ()
        self._place = np.arange(0)  # where each column lies in z

    def form(self, expression: Any) -> Form:
        handler = _HANDLERS[expression.__class__]
        if handler is Reader._number:
            return expression, (), ()
        if handler is Reader._constant:
            return float(expression()), (), ()
        if handler is Reader._named:
            return self.named.get(id(expression)) or self._learn(expression)
        columns: list[int] = []
        factors: list[float] = []
        constant = handler(self, expression, 1.0, columns, factors)
        return constant, tuple(columns), tuple(factors)

    def assemble(self, outputs: Sequence[Form]) -> tuple[tuple[Layer, ...], Affine]:
        """The layers of all nodes read so far, and `outputs` as rows over them."""
        size, width = len(self.variables), len(self.variables) + len(self.nodes)
        if len(self._place) != width:
            groups: dict[tuple[int, str], list[int]] = {}
            nodes = list(self.nodes)
            for node, (operation, _) in enumerate(nodes):
                groups.setdefault((self.depth[node], operation), []).append(node)
            ordered = sorted(groups.items())
            # Node k has column -1 - k, which indexes this table from its end.
            self._place = np.arange(width)
            by_layer = np.fromiter(chain.from_iterable(group for _, group in ordered), np.intp)
            self._place[-1 - by_layer] = np.arange(size, width)
            layers = []
            for (_, operation), group in ordered:
                forms = [nodes[node][1] for node in group]
                arguments = ([own[slot] for own in forms] for slot in range(len(forms[0])))
                layers.append(Layer(operation, tuple(map(self._affine, arguments))))
            self._layers = tuple(layers)
        return self._layers, self._affine(outputs)

    def _affine(self, forms: Sequence[Form]) -> Affine:
        constants = [form[0] for form in forms]
        columns, factors = [form[1] for form in forms], [form[2] for form in forms]
        ends = np.cumsum([0, *map(len, columns)])
        data = np.fromiter(chain.from_iterable(factors), float, ends[-1])
        indices = self._place[np.fromiter(chain.from_iterable(columns), np.intp, ends[-1])]
        matrix = sparse.csr_array((data, indices, ends), shape=(len(forms), len(self._place)))
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        return Affine(matrix, np.array(constants, float))

    def _apply(self, operation: str, *arguments: Form) -> Form:
        depth = -1
        for _, columns, _ in arguments:
            if len(columns) == 1 and columns[0] < 0:
                depth = max(depth, self.depth[-1 - columns[0]])
            elif columns and min(columns) < 0:
                depth = max(depth, *[self.depth[-1 - c] for c in columns if c < 0])
            elif columns and depth < 0:
                depth = 0
        if depth < 0:
            with np.errstate(all="ignore"):
                return float(OPERATIONS[operation](*(float(f[0]) for f in arguments))), (), ()
        new = -1 - len(self.depth)
        column = self.nodes.setdefault((operation, arguments), new)
        if column == new:
            self.depth.append(depth + 1)
        return 0.0, (column,), (1.0,)

    def _number(self, node: Any, scale: float, columns: list[int], factors: list[float]) -> float:
        return scale * node

    def _constant(self, node: Any, scale: float, columns: list[int], factors: list[float]) -> float:
        return scale * float(node())

    def _variable(self, node: Any, scale: float, columns: list[int], factors: list[float]) -> float:
        if node.fixed:
            if node.value is None:
                raise ValueError(f"{node.name} is fixed but has no value")
            return scale * node.value
        if id(node) not in self.atoms:
            self.atoms[id(node)] = len(self.variables), 1.0
            self.variables.append(node)
        columns.append(self.atoms[id(node)][0])
        factors.append(scale)
        return 0.0

    def _named(self, node: Any, scale: float, columns: list[int], factors: list[float]) -> float:
        return _add(self.named.get(id(node)) or self._learn(node), scale, columns, factors)

    def _learn(self, named: Any) -> Form:
        body = self.substitutes.get(id(named), named.arg(0))
        if body is None:
            raise ValueError(f"{named.name} has no expression")
        form = self.named[id(named)] = self.form(body)
        if len(form[1]) == 1 and not form[0]:
            self.atoms[id(named)] = form[1][0], form[2][0]
        return form

    def _sum(self, node: Any, scale: float, columns: list[int], factors: list[float]) -> float:
        constant, known = 0.0, self.atoms.get
        terms = node.args
        atoms = list(map(known, map(id, terms)))
        if len(atoms) > 2 and all(atoms):  # the common long sum, without a Python loop
            found, multiples = zip(*atoms, strict=False)
            return _add((0.0, found, multiples), scale, columns, factors)
        for term, atom in zip(terms, atoms, strict=False):
            if atom:
                columns.append(atom[0])
                factors.append(scale * atom[1])
            else:
                constant += _HANDLERS[term.__class__](self, term, scale, columns, factors)
        return constant

    def _negation(self, node: Any, scale: float, columns: list[int], factors: list[float]) -> float:
        return self._sum(node, -scale, columns, factors)

    def _product(self, node: Any, scale: float, columns: list[int], factors: list[float]) -> float:
        first, second = node.args
        left = self.form(first)
        if not left[1]:
            return _HANDLERS[second.__class__](self, second, scale * left[0], columns, factors)
        return self._multiply(left, self.form(second), scale, columns, factors)

    def _multiply(
        self, left: Form, right: Form, scale: float, columns: list[int], factors: list[float]
    ) -> float:
        if not right[1]:
            return _add(left, scale * right[0], columns, factors)
        if not left[1]:
            return _add(right, scale * left[0], columns, factors)
        return _add(self._apply("mul", left, right), scale, columns, factors)

    def _division(self, node: Any, scale: float, columns: list[int], factors: list[float]) -> float:
        above, below = node.args[0], self.form(node.args[1])
        if not below[1]:
            return _HANDLERS[above.__class__](self, above, scale / below[0], columns, factors)
        reciprocal = self._apply("power", below, (-1.0, (), ()))
        return self._multiply(self.form(above), reciprocal, scale, columns, factors)

    def _power(self, node: Any, scale: float, columns: list[int], factors: list[float]) -> float:
        base, exponent = self.form(node.args[0]), self.form(node.args[1])
        if not exponent[1]:
            if exponent[0] == 0:
                return scale
            form = base if exponent[0] == 1 else self._apply("power", base, exponent)
        elif not base[1] and base[0] > 0:
            form = self._apply("exp", self.form(math.log(base[0]) * node.args[1]))
        else:
            form = self._apply("pow", base, exponent)
        return _add(form, scale, columns, factors)

    def _function(self, node: Any, scale: float, columns: list[int], factors: list[float]) -> float:
        name, arguments = node.getname(), [self.form(argument) for argument in node.args]
        if name == "sqrt":
            form = self._apply("power", arguments[0], (0.5, (), ()))
        elif name in ("max", "min"):
            form = arguments[0]
            for argument in arguments[1:]:
                form = self._apply(name, form, argument)
        elif name in OPERATIONS:
            form = self._apply(name, *arguments)
        else:
            raise ValueError(f"the function {name} is not supported")
        return _add(form, scale, columns, factors)

    def _branch(self, node: Any, scale: float, columns: list[int], factors: list[float]) -> float:
        test, then, otherwise = node.args
        condition = self.form(test)
        if condition[1]:
            form = self._apply("if", condition, self.form(then), self.form(otherwise))
        else:
            form = self.form(then if condition[0] else otherwise)
        return _add(form, scale, columns, factors)

    def _relation(self, node: Any, scale: float, columns: list[int], factors: list[float]) -> float:
        if isinstance(node, pyomo.EqualityExpression):
            operations = ["eq"]
        else:
            operations = ["lt" if strict else "le" for strict in np.atleast_1d(node.strict)]
        tests = [
            self._apply(operation, self.form(left - right))
            for operation, left, right in zip(operations, node.args, node.args[1:], strict=False)
        ]
        both = tests[1] if len(tests) > 1 else (1.0, (), ())
        return self._multiply(tests[0], both, scale, columns, factors)

    def _classify(self, node: Any, scale: float, columns: list[int], factors: list[float]) -> float:
        """Find the handler for a class met for the first time."""
        handler: Handler | None
        if isinstance(node, int | float | np.number | np.bool_):
            handler = Reader._number
        elif not hasattr(node, "is_potentially_variable"):
            handler = None
        elif node.is_named_expression_type():
            handler = Reader._named
        elif node.is_variable_type():
            handler = Reader._variable
        elif not node.is_expression_type() or isinstance(node, numeric_expr.Numeric_NPV_Mixin):
            handler = Reader._constant
        else:
            handler = next((h for kinds, h in _BY_BASE_CLASS if isinstance(node, kinds)), None)
        if handler is None:
            raise ValueError(f"{type(node).__name__} is not supported")
        _HANDLERS[node.__class__] = handler
        return handler(self, node, scale, columns, factors)


def _add(form: Form, scale: float, columns: list[int], factors: list[float]) -> float:
    columns += form[1]
    factors += form[2] if scale == 1 else [scale * factor for factor in form[2]]
    return scale * form[0]


class _Handlers(dict[type, Handler]):
    def __missing__(self, _: type) -> Handler:
        return Reader._classify


_HANDLERS = _Handlers()
_BY_BASE_CLASS: list[tuple[Any, Handler]] = [
    (pyomo.SumExpression, Reader._sum),
    (pyomo.NegationExpression, Reader._negation),
    (pyomo.ProductExpression, Reader._product),
    (pyomo.DivisionExpression, Reader._division),
    (pyomo.PowExpression, Reader._power),
    (pyomo.UnaryFunctionExpression, Reader._function),
    ((numeric_expr.MaxExpression, numeric_expr.MinExpression), Reader._function),
    (pyomo.Expr_ifExpression, Reader._branch),
    (
        (pyomo.InequalityExpression, pyomo.RangedExpression, pyomo.EqualityExpression),
        Reader._relation,
    ),
]

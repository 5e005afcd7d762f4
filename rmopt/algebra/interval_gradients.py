"""Ranges that surely hold the rows' gradients over boxes: the chain rule in interval arithmetic.

An array of gradients has three axes: the function, the variable and the box. A function that may
jump inside a box has an unbounded gradient there.
"""

import numpy as np

from rmopt.algebra.arrays import Affine, Array
from rmopt.algebra.intervals import Interval, affine_range, branch, divide, multiply, power, sine
from rmopt.algebra.program import Program


@np.errstate(all="ignore")
def row_gradient_range(program: Program, state: Interval) -> Interval:
    """Ranges of each row's gradient, given the ranges of z over one box a column."""
    box_count = state.least.shape[1]
    of_variables = np.zeros((program.width, program.size, box_count))
    of_variables[: program.size] = np.eye(program.size)[:, :, None]
    gradients = Interval(of_variables, of_variables.copy())  # of z, filled in layer by layer

    for span, layer in program.spans():
        arguments = [affine_range(argument, state) for argument in layer.arguments]
        inner = [_affine_gradient(argument, gradients) for argument in layer.arguments]
        if layer.operation == "if":
            nodes = _branch_gradient(arguments[0], then=inner[1], otherwise=inner[2])
        else:
            value = Interval(state.least[span], state.most[span])
            nodes = _chain_rule(_partials(layer.operation, value, arguments), inner)
        gradients.least[span] = nodes.least
        gradients.most[span] = nodes.most
    return _affine_gradient(program.rows, gradients)


@np.errstate(all="ignore")
def weighted_sum(weights: Array, gradients: Interval) -> Interval:
    """Ranges of the gradient of a weighted sum of the functions, by variable and box."""
    by_function = weights[:, None, None]
    terms = multiply(Interval(by_function, by_function), gradients)
    return Interval(terms.least.sum(axis=0), terms.most.sum(axis=0)).widened()


def _affine_gradient(affine: Affine, gradients: Interval) -> Interval:
    """Ranges of the gradient of an affine function of z, from those of z."""
    width, size, box_count = gradients.least.shape
    least, most = affine.change(
        gradients.least.reshape(width, -1), gradients.most.reshape(width, -1)
    )
    shape = -1, size, box_count
    return Interval(least.reshape(shape), most.reshape(shape)).widened()


def _branch_gradient(test: Interval, then: Interval, otherwise: Interval) -> Interval:
    """The gradient of the chosen branch, or no knowledge where the choice may change."""
    test = _for_every_variable(test)
    may_jump = test.least != test.most
    least, most = branch(test, then, otherwise)
    return Interval(np.where(may_jump, -np.inf, least), np.where(may_jump, np.inf, most))


def _chain_rule(partials: list[Interval], inner: list[Interval]) -> Interval:
    """The sum over an operation's arguments of its partial derivative times their gradient."""
    least = np.zeros_like(inner[0].least)
    most = np.zeros_like(least)
    # A constant exponent comes last and has no partial derivative.
    for partial, gradient in zip(partials, inner, strict=False):
        term = multiply(_for_every_variable(partial), gradient)
        least += term.least
        most += term.most
    return Interval(least, most).widened()


def _for_every_variable(ranges: Interval) -> Interval:
    """Ranges by node and box, with an axis added so that they broadcast against gradients."""
    return Interval(ranges.least[:, None], ranges.most[:, None])


def _partials(operation: str, value: Interval, arguments: list[Interval]) -> list[Interval]:
    """Ranges of an operation's derivative by each argument. At a kink they cover both sides."""
    least, most = arguments[0]
    ones = np.ones_like(least)
    match operation:
        case "mul":
            left, right = arguments
            return [right, left]
        case "div":
            denominator = arguments[1]
            negated = Interval(-value.most, -value.least)
            return [divide(Interval(ones, ones), denominator), divide(negated, denominator)]
        case "rounded":
            return [Interval(ones, ones)]
        case "exp":
            return [value]
        case "power":
            base, exponent = arguments
            return [multiply(exponent, power(base, exponent.least - 1).widened())]
        case "log":
            positive_part = Interval(np.maximum(least, 0), most)
            return [power(positive_part, -ones).widened()]
        case "abs":
            return [Interval(np.where(least >= 0, ones, -ones), np.where(most <= 0, -ones, ones))]
        case "max":
            first, second = arguments
            return _partials_of_choice(larger=first, smaller=second)
        case "min":
            first, second = arguments
            return _partials_of_choice(larger=second, smaller=first)
        case "sin":
            return [sine(arguments[0], quarter_turns=1)]
        case "cos":
            return [sine(arguments[0], quarter_turns=2)]
        case "tanh" | "atan":
            return [Interval(-ones, ones)]
    # Of any other operation it is known only that a constant has no slope.
    steepest = np.where(value.least == value.most, 0, np.inf)
    return [Interval(-steepest, steepest)] * len(arguments)


def _partials_of_choice(larger: Interval, smaller: Interval) -> list[Interval]:
    """For an operation that gives its first argument if larger > smaller, and else its second."""
    surely_first = (larger.least > smaller.most).astype(float)
    maybe_first = (larger.most >= smaller.least).astype(float)
    return [Interval(surely_first, maybe_first), Interval(1 - maybe_first, 1 - surely_first)]

"""Read each nonlinear term of a program as a function of a few linear forms, its *directions*.

A stay's revenue under logit demand has one direction, the stay's price, however it is written.
Cross-price effects add the prices of the substitutes. A node that would have too many directions
takes a whole argument as one direction, and the nodes in that become terms in their turn.
"""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from rmopt.algebra.arrays import Affine, Array, Mask
from rmopt.algebra.program import Program

MOST_AXES = 4
_DIGITS = 14  # to which parallel forms agree
_SPAN_TOLERANCE = 1e-13

# A linear form over z, as pairs of column and coefficient. Its largest coefficient is 1.
Direction: TypeAlias = tuple[tuple[int, float], ...]


class Argument(NamedTuple):
    """constant + scale * direction + a weighted sum of nodes."""

    constant: float
    scale: float
    direction: Direction  # empty for none
    nodes: list[tuple[int, float]]


class Node(NamedTuple):
    operation: str
    arguments: list[Argument]
    directions: frozenset[Direction]  # of all that it is computed from


@dataclass(frozen=True)
class Group:
    """Terms that are all functions of the same few independent directions, the axes."""

    axes: list[Direction]
    coordinates: dict[Direction, Array]  # every direction of the terms, as a sum of the axes
    terms: list[int]  # columns of z


def find_groups(program: Program, left_out: Mask) -> tuple[dict[int, Node], list[Group]]:
    """The nodes by column, and groups that hold each term, unless it is to be left out."""
    nodes = _read_nodes(program)
    terms_by_directions = defaultdict(list)
    for term in _terms(program, nodes):
        if not left_out[term]:
            terms_by_directions[nodes[term].directions].append(term)

    # A term joins every larger group that has its directions, which ties those groups together.
    members: dict[frozenset[Direction], list[int]] = {}
    groups_with: dict[Direction, list[frozenset[Direction]]] = defaultdict(list)
    for directions in sorted(terms_by_directions, key=len, reverse=True):
        hosts = [host for host in groups_with[min(directions, default=())] if directions <= host]
        if not hosts:
            hosts = [directions]
            members[directions] = []
            for direction in directions:
                groups_with[direction].append(directions)
        for host in hosts:
            members[host] += terms_by_directions[directions]
    return nodes, [Group(*_basis(directions), terms) for directions, terms in members.items()]


def _read_nodes(program: Program) -> dict[int, Node]:
    nodes: dict[int, Node] = {}
    is_needed = program.upstream(program.rows.matrix.indices)
    for span, layer in program.spans():
        for row in np.flatnonzero(is_needed[span]).tolist():
            arguments = [_argument(affine, row, program.size) for affine in layer.arguments]
            counts = [len(_directions([argument], nodes)) for argument in arguments]
            for widest in np.argsort(counts, kind="stable")[::-1]:
                if _are_too_many(_directions(arguments, nodes)):
                    arguments[widest] = _argument(layer.arguments[widest], row, program.width)
            directions = _directions(arguments, nodes)
            nodes[span.start + row] = Node(layer.operation, arguments, directions)
    return nodes


def _argument(affine: Affine, row: int, first_node: int) -> Argument:
    """One row, in which the columns before `first_node` make up the direction."""
    entries = sorted(entry for entry in affine.terms(row) if entry[1])
    linear = [(column, weight) for column, weight in entries if column < first_node]
    scale = max((weight for _, weight in linear), key=abs, default=0.0)
    direction = tuple((column, float(f"{weight / scale:.{_DIGITS}g}")) for column, weight in linear)
    return Argument(float(affine.offset[row]), scale, direction, entries[len(linear) :])


def _directions(arguments: list[Argument], nodes: dict[int, Node]) -> frozenset[Direction]:
    own = frozenset(argument.direction for argument in arguments if argument.direction)
    inner = (nodes[column].directions for argument in arguments for column, _ in argument.nodes)
    return own.union(*inner)


def _are_too_many(directions: frozenset[Direction]) -> bool:
    if len(directions) <= MOST_AXES:
        return False
    return len(directions) > 3 * MOST_AXES or len(_basis(directions)[0]) > MOST_AXES


def _terms(program: Program, nodes: dict[int, Node]) -> list[int]:
    """The nodes that a row or a direction reads."""
    read = set(program.rows.matrix.indices.tolist())
    for node in nodes.values():
        read.update(column for argument in node.arguments for column, _ in argument.direction)
    return sorted(read & nodes.keys())


def _basis(directions: frozenset[Direction]) -> tuple[list[Direction], dict[Direction, Array]]:
    """Independent directions, the shortest first, and every direction as a sum of those."""
    ordered = sorted(directions, key=lambda direction: (len(direction), direction))
    columns = sorted({column for direction in ordered for column, _ in direction})
    vectors = np.array([[entries.get(c, 0.0) for c in columns] for entries in map(dict, ordered)])
    chosen: list[int] = []
    weights = np.zeros((len(ordered), len(ordered)))
    for number, vector in enumerate(vectors):
        axes = vectors[chosen].T
        fit = np.linalg.lstsq(axes, vector, rcond=None)[0]
        # Entry by entry, since a tiny coefficient may stand on a vast variable.
        fit[np.abs(fit) < _SPAN_TOLERANCE] = 0
        if (np.abs(axes @ fit - vector) <= _SPAN_TOLERANCE * (np.abs(axes) @ np.abs(fit))).all():
            weights[number, : len(chosen)] = fit
        else:
            weights[number, len(chosen)] = 1
            chosen.append(number)
    coordinates = dict(zip(ordered, weights[:, : len(chosen)], strict=True))
    return [ordered[number] for number in chosen], coordinates

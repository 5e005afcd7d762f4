"""Lay the losses out for a sweep that sets the variables in a given order.

Factors whose keys begin alike share a path in a tree. A partial plan remembers its partial key at
each node that still has branches to go. Each node has tables, by partial key, of what its own
factors add and of the least and most that the factors beyond it can add. The first column of
such a table is the regret, and the others are the usage of limits.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from rmopt.algebra.arrays import Array, Indices, Mask
from rmopt.backends.grid.sweep.losses import Factor, Losses
from rmopt.errors import StoppedError
from rmopt.proofs.budget import Budget


def check_time(budget: Budget) -> None:
    if budget.stopped():
        raise StoppedError


@dataclass(eq=False)
class Node:
    """The factors whose first variables have been set, up to the one at `position`."""

    position: int  # in the sweep
    variable: int
    parent: "Node | None"
    keys: Indices  # the partial keys that can occur here
    step: Indices  # by [the parent's key, level], the place in `keys` that follows
    limits: Indices = field(init=False)  # of the tables' columns, which a whole tree shares
    factors: list[Factor] = field(default_factory=list)  # those that end here
    children: dict[tuple[int, bytes], "Node"] = field(default_factory=dict)
    own: Array = field(init=False)
    least: Array = field(init=False)  # of this node's factors and all beyond it, by its own key
    most: Array = field(init=False)
    least_ahead: Array = field(init=False)  # the same by the parent's key, before it is set
    most_ahead: Array = field(init=False)


@dataclass(frozen=True, eq=False)
class Stage:
    """What happens when one variable is set.

    Attributes:
        variable: The variable.
        reached: The nodes that it leads to.
        waiting: The nodes whose parent was reached earlier, and that are still to be reached.
        open: The limits that a variable set so far, this one included, is in, and that were not
            settled before.
        is_judged: Which of those count now. A limit counts once its home is set.
        is_settled: Which of those no later variable is in.
        untouched: The least and the most that the factors not yet begun use of the open limits.
    """

    variable: int
    reached: list[Node]
    waiting: list[Node]
    open: Indices
    is_judged: Mask
    is_settled: Mask
    untouched: Array


def make_stages(
    losses: Losses,
    order: Sequence[int],
    budget: Budget,
    likely: Mapping[int, Indices] | None = None,
) -> list[Stage]:
    """The stages for these variables. Any others are never set, and limits at home there ignored.

    Looking ahead, a variable may take any level, or with `likely` only those at these positions.
    """
    position_of = {variable: position for position, variable in enumerate(order)}
    limits = np.flatnonzero(np.isin(losses.home, order))
    is_counted = np.isin(np.arange(len(losses.home)), limits)
    roots = _grow_trees(losses.factors, position_of, is_counted)
    for root in roots:
        check_time(budget)
        root.limits = np.unique(np.concatenate([f.limits for f in _factors_under(root)]))
        _fill_tables(root, likely)

    nodes_at = defaultdict(list)
    for root in roots:
        for node in _nodes_under(root):
            nodes_at[node.position].append(node)
    spans = _spans_of_limits(losses, position_of)
    untouched = _untouched_from(roots, len(order), len(losses.home))

    stages = []
    waiting: list[Node] = []
    for position, variable in enumerate(order):
        waiting = [node for node in waiting if node.position > position]
        is_open = (spans.first[limits] <= position) & (spans.last[limits] >= position)
        open_limits = limits[is_open]
        stages.append(
            Stage(
                variable=variable,
                reached=nodes_at[position],
                waiting=waiting,
                open=open_limits,
                is_judged=spans.home[open_limits] <= position,
                is_settled=spans.last[open_limits] == position,
                untouched=untouched[position + 1][:, open_limits],
            )
        )
        branches = [child for node in nodes_at[position] for child in node.children.values()]
        waiting = waiting + branches
    return stages


@dataclass(frozen=True, eq=False)
class _Spans:
    """For each limit, the positions in the sweep of its first, its last and its home variable."""

    first: Indices
    last: Indices
    home: Indices


def _spans_of_limits(losses: Losses, position_of: Mapping[int, int]) -> _Spans:
    never = len(position_of)
    first = np.full(len(losses.home), never)
    last = np.full(len(losses.home), -1)
    for factor in losses.factors:
        positions = [position_of.get(variable, never) for variable in factor.increments]
        first[factor.limits] = np.minimum(first[factor.limits], min(positions))
        last[factor.limits] = np.maximum(last[factor.limits], max(positions))
    home = np.array([position_of.get(variable, 0) for variable in losses.home.tolist()], int)
    return _Spans(first, last, home)


def _grow_trees(
    factors: list[Factor], position_of: Mapping[int, int], is_counted: Mask
) -> list[Node]:
    never = len(position_of)
    roots: dict[tuple[int, bytes], Node] = {}
    for factor in factors:
        path = sorted((position_of.get(v, never), v) for v in factor.increments)
        if path[0][0] == never and not is_counted[factor.limits].any():
            continue
        node = None
        for position, variable in path:
            increments = factor.increments[variable]
            siblings = roots if node is None else node.children
            label = variable, increments.tobytes()
            if label not in siblings:
                sums = np.add.outer([0] if node is None else node.keys, increments)
                keys, step = np.unique(sums, return_inverse=True)
                siblings[label] = Node(position, variable, node, keys, step.reshape(sums.shape))
            node = siblings[label]
        assert node is not None
        node.factors.append(factor)
    return list(roots.values())


def _nodes_under(root: Node) -> list[Node]:
    """The root and everything beyond it, each node before its children."""
    nodes = [root]
    for node in nodes:
        nodes.extend(node.children.values())
    return nodes


def _factors_under(root: Node) -> list[Factor]:
    return [factor for node in _nodes_under(root) for factor in node.factors]


def _fill_tables(root: Node, likely: Mapping[int, Indices] | None) -> None:
    for node in reversed(_nodes_under(root)):
        node.limits = root.limits
        node.own = np.zeros((len(node.keys), 1 + len(root.limits)))
        for factor in node.factors:
            node.own[:, 0] += factor.regret
            node.own[:, 1 + np.searchsorted(root.limits, factor.limits)] += factor.usage
        node.least = node.own + sum(child.least_ahead for child in node.children.values())
        node.most = node.own + sum(child.most_ahead for child in node.children.values())

        steps = node.step if likely is None else node.step[:, likely[node.variable]]
        node.least_ahead = node.least[steps].min(axis=1)
        node.most_ahead = node.most[steps].max(axis=1)
        if likely is None:
            node.least_ahead[:, 0] = 0  # a sweep from the other end may count these regrets


def _untouched_from(roots: list[Node], stage_count: int, limit_count: int) -> Array:
    """By [position, least or most, limit], the usage of the trees that begin there or later."""
    usage = np.zeros((stage_count + 1, 2, limit_count))
    for root in roots:
        usage[root.position, 0, root.limits] += root.least_ahead[0, 1:]
        usage[root.position, 1, root.limits] += root.most_ahead[0, 1:]
    return usage[::-1].cumsum(axis=0)[::-1]

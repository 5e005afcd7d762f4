"""Make the meshes of an enclosure agree on how far their points stray from a known answer.

Left alone, each mesh may imagine its substitutes' prices far from the answer, and gain from a
cross-price effect without paying for the move. So the product of every two axes' distances from
the answer becomes a term too. These *moments* are sums of products of the variables' own
distances, which all meshes share, and squares of such distances cannot be negative.
"""

from dataclasses import replace
from itertools import combinations_with_replacement

import numpy as np
from scipy import sparse

from rmopt.algebra.arrays import Affine, Array, Indices, Mask
from rmopt.algebra.intervals import Interval, multiply
from rmopt.proofs.meshes import Enclosure, Mesh

_MOST_PRODUCTS = 1_000  # of two variables


def with_moments(enclosure: Enclosure, x: Array) -> Enclosure:
    """The enclosure with more entries of z, the moments and the products, and rows to tie them.

    Every feasible point stays feasible, with the new entries at their true values.
    """
    program = enclosure.program
    is_shared = _shared_forms(enclosure)
    tied = [mesh for mesh in enclosure.meshes if len(mesh.forms) > 1]
    pairs = sorted({pair for mesh in tied for pair in _pairs(mesh) if is_shared[list(pair)].all()})
    if not pairs:
        return enclosure

    lower, upper = (ends[: program.size] for ends in enclosure.ranges)
    extents = np.where(np.isfinite(upper - lower) & (upper > lower), upper - lower, 1)
    slopes = enclosure.forms.matrix[:, : program.size] @ sparse.diags_array(extents)
    sums = _as_sums_of_products(sparse.csr_array(slopes), pairs)
    keys = np.unique(sums.indices)
    if len(keys) > _MOST_PRODUCTS:
        return enclosure
    first, second = np.divmod(keys, program.size)
    distances = np.array([lower - x, upper - x]) / extents
    products = multiply(Interval(*distances[:, first]), Interval(*distances[:, second]))
    products.least[first == second] = 0

    centre = enclosure.forms(program.state(x))
    columns = {pair: program.width + number for number, pair in enumerate(pairs)}
    reach = np.maximum(np.abs(centre), np.abs(1 - centre))[pairs].prod(axis=1)
    squares = _squares(first, second)
    blocks = [
        [program.rows.matrix, None, None],
        [None, -sparse.eye_array(len(pairs)), sums[:, keys]],
        [None, None, squares],
    ]
    matrix = sparse.block_array(blocks, format="csr")
    zeros = np.zeros(len(pairs) + squares.shape[0])
    limits = np.append(np.zeros(len(pairs)), np.full(squares.shape[0], np.inf))
    forms = enclosure.forms.matrix.copy()
    forms.resize(len(centre), matrix.shape[1])
    return Enclosure(
        replace(
            program.with_rows(Affine(matrix, np.append(program.rows.offset, zeros))),
            row_lower=np.append(program.row_lower, zeros),
            row_upper=np.append(program.row_upper, limits),
        ),
        [_with_tables(mesh, columns, centre) for mesh in enclosure.meshes],
        Affine(forms, enclosure.forms.offset),
        Interval(
            np.concatenate([enclosure.ranges.least, -reach, products.least]),
            np.concatenate([enclosure.ranges.most, reach, products.most]),
        ),
    )


def _shared_forms(enclosure: Enclosure) -> Mask:
    """The forms that read no node, and some variable that more than one axis reads."""
    forms = enclosure.forms
    axes = np.array([form for mesh in enclosure.meshes for form in mesh.forms], int)
    readers = np.bincount(forms.matrix[axes].indices, minlength=forms.matrix.shape[1])
    return (abs(forms.matrix) @ (readers > 1) > 0) & ~forms.reads_from(enclosure.program.size)


def _pairs(mesh: Mesh) -> list[tuple[int, int]]:
    return list(combinations_with_replacement(sorted(mesh.forms.tolist()), 2))


def _as_sums_of_products(
    slopes: sparse.csr_array, pairs: list[tuple[int, int]]
) -> sparse.csr_array:
    """Each pair's moment. The product of variables i <= j has the column i * size + j."""
    size = slopes.shape[1]
    forms = Affine(slopes, np.zeros(slopes.shape[0]))
    rows, keys, weights = [], [], []
    for row, pair in enumerate(pairs):
        (left, left_slopes), (right, right_slopes) = map(forms.entries, pair)
        key = np.minimum.outer(left, right) * np.intp(size) + np.maximum.outer(left, right)
        rows.append(np.full(key.size, row))
        keys.append(key.ravel())
        weights.append(np.outer(left_slopes, right_slopes).ravel())
    places = np.concatenate(rows), np.concatenate(keys)
    return sparse.csr_array((np.concatenate(weights), places), (len(pairs), size**2))


def _squares(first: Indices, second: Indices) -> sparse.csr_array:
    """The squares of the sum and of the difference of each two variables, over the products."""
    own = np.zeros(second.max() + 1, int)  # each variable's product with itself
    own[first[first == second]] = np.flatnonzero(first == second)
    mixed = np.flatnonzero(first != second)
    each = sparse.eye_array(len(first), format="csr")
    both = each[own[first[mixed]]] + each[own[second[mixed]]]
    return sparse.vstack([both + 2 * each[mixed], both - 2 * each[mixed]], "csr")


def _with_tables(mesh: Mesh, columns: dict[tuple[int, int], int], centre: Array) -> Mesh:
    """The mesh with a term for each of its moments."""
    pairs = [pair for pair in _pairs(mesh) if pair in columns]
    if not pairs:
        return mesh
    places = np.indices(mesh.low.shape[1:]) / mesh.cells
    distance = {form: place - centre[form] for form, place in zip(mesh.forms, places, strict=True)}
    high = np.array([distance[a] * distance[b] for a, b in pairs])
    # A product of two axes is multilinear, and a square sags within a cell.
    low = high.copy()
    low[[a == b for a, b in pairs]] -= 0.25 / mesh.cells**2
    return replace(
        mesh,
        terms=np.append(mesh.terms, [columns[pair] for pair in pairs]),
        low=np.concatenate([mesh.low, low]),
        high=np.concatenate([mesh.high, high]),
    )

"""The order in which a sweep sets the variables."""

import numpy as np
from scipy import sparse

from rmopt.algebra.arrays import Indices
from rmopt.algebra.program import Program

_WIDEST_SCOPE = 200  # variables; a wider constraint says little about which belong together


def sweep_order(program: Program) -> list[int]:
    """The discrete variables, so that those which share a term or a constraint are close.

    That is the model's own order, unless the one of Cuthill and McKee is clearly better.
    """
    from scipy.sparse.csgraph import reverse_cuthill_mckee  # slow to import

    variables = np.flatnonzero(program.discrete)
    columns, _ = program.rows.entries(0)
    scopes = sparse.vstack([program.support[columns], program.row_support[1:]], "csr")[:, variables]
    sizes = np.diff(scopes.indptr)
    scopes = scopes[(sizes > 1) & (sizes <= min(_WIDEST_SCOPE, len(variables) - 1))]
    if scopes.nnz == 0:
        return variables.tolist()
    own = np.arange(len(variables))
    banded = reverse_cuthill_mckee(sparse.csr_array(scopes.T @ scopes), symmetric_mode=True)
    is_clearly_better = _total_span(scopes, banded) < 0.8 * _total_span(scopes, own)
    return variables[banded if is_clearly_better else own].tolist()


def _total_span(scopes: sparse.csr_array, order: Indices) -> int:
    """For how many stages each scope stays open, summed."""
    positions = np.argsort(order)[scopes.indices]
    firsts = scopes.indptr[:-1]
    return int(
        (np.maximum.reduceat(positions, firsts) - np.minimum.reduceat(positions, firsts)).sum()
    )

"""The normal equations of a mixed model: solving them, and drawing from the posterior that they describe."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from ..numerics.arrays import Floats, Ints
from ..numerics.compiled import kernel

BLOCK = 256  # columns solved at once, to bound memory


@dataclass(frozen=True)
class Factor:
    """The factorised precision matrix of the levels, which were eliminated in this `order`."""

    factors: Any
    order: Ints

    @property
    def log_determinant(self) -> float:
        """The logarithm of the matrix's determinant."""
        return np.log(np.abs(self.factors.U.diagonal())).sum()

    def solve(self, right_side: Floats) -> Floats:
        """Returns the solution for one right side, or for each column of several."""
        solution = np.empty_like(right_side)
        solution[self.order] = self.factors.solve(right_side[self.order])
        return solution

    def draw(self, rng: np.random.Generator, count: int, cells: Any) -> Floats:
        """Returns normal draws with this precision and mean 0, summed over the levels of each of the sparse `cells`.

        They are [draw, cell]. Given the levels that were eliminated after it, each level is normal with its pivot as
        precision. So only the cells' levels are drawn, and those that they depend on.
        """
        upper = sp.csr_array(self.factors.U)
        pivots, cells = upper.diagonal(), cells[:, self.order[np.argsort(self.factors.perm_c)]]
        needed, found = np.bincount(cells.indices, minlength=len(pivots)) > 0, 0
        while found < needed.sum():
            found = needed.sum()
            needed[upper[needed].indices] = True
        weights = sp.csr_array(sp.diags_array(-1 / pivots[needed]) @ sp.triu(upper[needed][:, needed], 1))
        structure = weights.indptr.astype(np.int64), weights.indices.astype(np.int64), weights.data.astype(np.float32)
        cells, sd = cells[:, needed].astype(np.float32), (pivots[needed, None] ** -0.5).astype(np.float32)
        drawn = np.zeros((count, cells.shape[0]))
        for first in range(0, count, BLOCK):
            levels = sd * rng.standard_normal((len(sd), min(BLOCK, count - first)), np.float32)
            _substitute_back(*structure, levels)
            drawn[first : first + BLOCK] = (cells @ levels).T
        return drawn


class Equations:
    """The information that the data give on the levels, to be factorised with any prior.

    Levels that few cells share are eliminated first. That keeps the factors sparse, and a general ordering method takes
    far longer to find as much.
    """

    def __init__(self, information: Any) -> None:
        information = sp.csr_array(information)
        self._order = np.argsort(np.diff(information.indptr), kind="stable")
        self._information = sp.csc_array(information[self._order][:, self._order])

    def factorised(self, prior: Floats) -> Factor:
        """Returns the factors of the posterior precision. `prior` is each level's precision before the data."""
        matrix = sp.csc_array(self._information + sp.diags_array(prior[self._order]))
        options = {"SymmetricMode": True}
        factors = splu(matrix, permc_spec="NATURAL", diag_pivot_thresh=0, relax=1, panel_size=1, options=options)
        return Factor(factors, self._order)


@kernel
def _substitute_back(first: Ints, later: Ints, weights: Floats, levels: Floats) -> None:
    """Adds to each row of `levels[level, draw]`, from the last one up, the weighted rows that it depends on."""
    for level in range(len(levels) - 1, -1, -1):
        for at in range(first[level], first[level + 1]):
            other, weight = later[at], weights[at]
            for draw in range(levels.shape[1]):
                levels[level, draw] += weight * levels[other, draw]

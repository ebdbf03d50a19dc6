"""Migration probabilities are computed from the eigenvalues of the generator of the rating process."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from esg.arrays import Floats
from esg.credit.products import weighted_sums

Modes = NDArray[np.inexact]  # a figure for each eigenvalue, along the first axis; complex only if one is

_WORST_CONDITION = 1e6  # of the eigenvectors; beyond it, probabilities lose too many digits


class Migration:
    """This holds the yearly intensities of migration, as `generator[from rating, to rating or (last) default]`.
    Default is absorbing, and has no row."""

    def __init__(self, ratings: tuple[str, ...], generator: ArrayLike) -> None:
        self.ratings, self.generator = ratings, np.array(generator, dtype=float)
        count = len(ratings)
        if self.generator.shape != (count, count + 1):
            raise ValueError(f"expected {count} rows and {count + 1} columns, got {self.generator.shape}")
        moves = self.generator[~np.eye(count, count + 1, dtype=bool)]
        if not (moves.min() >= 0 and np.abs(self.generator.sum(axis=1)).max() < 1e-12):
            raise ValueError("expected intensities of 0 or more, in rows that sum to 0")
        values, vectors = np.linalg.eig(self.generator[:, :-1])
        if np.linalg.cond(vectors) > _WORST_CONDITION:
            raise ValueError("its generator cannot be diagonalised: two ratings decay at the same rate")
        parts = np.einsum("rj,jc->rcj", vectors, np.linalg.inv(vectors))
        # Of two conjugate eigenvalues, one gives twice the real part.
        kept = values.imag >= 0
        self.eigenvalues: Modes = values[kept]
        live = (parts * np.where(values.imag > 0, 2, 1))[:, :, kept]
        self._survival = live.sum(axis=1)
        self._parts = np.pad(live, ((0, 0), (0, 1), (0, 0)))  # with room for default

    # By value, so that the copy that a worker receives finds the paths kept for an earlier copy.
    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Migration)
            and self.ratings == other.ratings
            and np.array_equal(self.generator, other.generator)
        )

    def __hash__(self) -> int:
        return hash((self.ratings, self.generator.tobytes()))

    @classmethod
    def from_matrix(cls, ratings: tuple[str, ...], matrix: ArrayLike) -> "Migration":
        """Build the generator as the logarithm of a one-year matrix, whose rows are first scaled to add up to 1.
        Negative intensities become 0, and the diagonal takes the difference."""
        from scipy.linalg import logm

        rows = np.array(matrix, dtype=float)
        square = np.vstack([rows / rows.sum(axis=1, keepdims=True), np.eye(len(rows) + 1)[-1]])
        values = np.linalg.eigvals(square)
        if ((values.real < 1e-9) & (np.abs(values.imag) < 1e-9)).any():
            raise ValueError("it has no real logarithm; expected a one-year matrix, with a heavy diagonal")
        generator = np.maximum(logm(square).real[:-1], 0)
        np.fill_diagonal(generator, 0)
        np.fill_diagonal(generator, -generator.sum(axis=1))
        return cls(ratings, generator)

    def matrix(self, modes: Modes) -> Floats:
        """Return the migration matrix[from, to, ...] that has the generator's eigenvectors and `modes` as
        eigenvalues."""
        matrix = _real_product(self._parts.reshape(-1, len(modes)), modes)
        matrix = matrix.reshape(*self._parts.shape[:2], *modes.shape[1:])
        matrix[:, -1] = 1 - matrix[:, :-1].sum(axis=1)
        return matrix

    def survival(self, modes: Modes) -> Floats:
        """Return the probability of no default under the same matrix, as [from rating, ...]."""
        return _real_product(self._survival, modes)


def _real_product(weights: Modes, modes: Modes) -> Floats:
    product = weighted_sums(weights.real, modes.real)
    if np.iscomplexobj(modes):
        product -= weighted_sums(weights.imag, modes.imag)
    return product

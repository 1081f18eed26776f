"""Between NumPy arrays and the native module's matrices. NumPy is imported late, so that the command starts quickly."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike, NDArray

    from ._native import Matrix

X: Final = 2
"""The unknown value."""


def to_matrix(patterns: ArrayLike) -> Matrix:
    import numpy as np

    array = np.asarray(patterns)
    if array.ndim == 0:
        raise ValueError(f"patterns must be an array with a row for each pattern, not a {type(patterns).__name__}")
    if array.ndim != 2:
        raise ValueError(f"patterns need two dimensions, a row for each pattern, and these have {array.ndim}")
    if array.dtype.kind not in "biuf" or not ((array == 0) | (array == 1) | (array == X)).all():
        raise ValueError(f"patterns may hold only the numbers 0, 1 and faultsmith.X, which is {X}")
    return array.shape[0], array.shape[1], array.astype(np.uint8).tobytes()


def to_array(matrix: Matrix) -> NDArray[np.uint8]:
    import numpy as np

    rows, width, values = matrix
    return np.frombuffer(bytearray(values), dtype=np.uint8).reshape(rows, width)

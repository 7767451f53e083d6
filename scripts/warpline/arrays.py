"""The array type that all analyses use, and its construction from a user's values."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from warpline.errors import UserError

Floats = NDArray[np.float64]


def floats(values: ArrayLike) -> Floats:
    array = np.asarray(values, dtype=np.float64)
    if array.ndim != 1 or not np.isfinite(array).all():
        raise UserError("the observations must be one sequence of finite numbers")
    return array

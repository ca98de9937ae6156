"""Arrays of doubles, which is what the C++ jobs take and give."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mflq.errors import InputError

Array = NDArray[np.float64]


def real_array(name: str, values: ArrayLike) -> Array:
    if np.ma.is_masked(values):
        raise InputError(f"{name} has masked values. Fill them in.")
    try:
        return np.asarray(values).astype(np.float64, order="C", casting="same_kind", copy=False)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be a rectangular array of real numbers.") from error

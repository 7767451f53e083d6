"""Turns stored columns into pandas columns."""

from typing import Any

import h5py
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from warpline.reading.hdf5 import text


def decode(values: NDArray[Any], stored: np.dtype[Any]) -> Any:
    """Enums become categories and bytes become text. `stored` has the labels, which NumPy drops from copies."""
    if labels := h5py.check_enum_dtype(stored):
        return _categories(values, {value: text(label) for label, value in labels.items()})
    if h5py.check_string_dtype(stored):
        return pd.Series([value.decode(errors="backslashreplace") for value in values], dtype=str).array
    return values.view(stored.str)


def _categories(values: NDArray[Any], labels: dict[int, str]) -> Any:
    known = np.array(sorted(labels), dtype=values.dtype)
    if len(values) and known[0] == 0 and known[-1] == len(known) - 1 and 0 <= values.min() <= values.max() <= known[-1]:
        codes = values
    else:
        known = np.union1d(known, values)  # a value that has no label keeps its number
        codes = np.searchsorted(known, values)
    names = pd.Index([labels.get(value, f"({value})") for value in known.tolist()], dtype=str)
    return pd.Categorical.from_codes(codes.astype(np.int32), names)

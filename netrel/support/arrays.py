"""Names for the kinds of NumPy array that the engines pass around."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from typing_extensions import TypeAliasType

# Public signatures have these two, and `help` shows such an alias by its name.
ArrayLike = TypeAliasType("ArrayLike", np.typing.ArrayLike)
Floats = TypeAliasType("Floats", NDArray[np.float64])

Indices = NDArray[np.int32]
Longs = NDArray[np.int64]
Words = NDArray[np.uint64]
Flags = NDArray[np.bool_]
Fractions = NDArray[Any]  # of dtype object

"""The array type that the numerical packages share."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

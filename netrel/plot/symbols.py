"""The standard symbols of a fault tree, as markers with the output on the left."""

import numpy as np
from matplotlib.path import Path
from numpy.typing import ArrayLike

_UP = np.linspace(-1, 1, 21)


def _outline(*pieces: ArrayLike) -> Path:
    points = np.vstack(pieces)
    return Path(np.vstack([points, points[:1]]), closed=True)


def _hollow(back: float) -> ArrayLike:
    return np.column_stack([back - 0.35 * (1 - _UP**2), -0.8 * _UP])


def _negated(gate: Path) -> Path:
    body = Path(np.multiply(gate.vertices, [0.8, 1]) + np.array([0.2, 0]), gate.codes)
    return Path.make_compound_path(body, Path.circle((-0.8, 0), 0.2))


_AND = _outline(
    np.c_[-0.2 - 0.8 * np.cos(_UP * np.pi / 2), 0.8 * np.sin(_UP * np.pi / 2)],
    [(0.9, 0.8), (0.9, -0.8)],
)
_OR = _outline(np.c_[0.8 - 1.8 * np.sqrt(1 - abs(_UP)), 0.8 * _UP], _hollow(0.8))
_XOR = Path.make_compound_path(_OR, _outline(_hollow(1.1), np.flipud(_hollow(1.1))))
_TRIANGLE = _outline([(-1, 0), (0.8, 0.8), (0.8, -0.8)])

SYMBOLS: dict[str, Path | str] = {
    "and": _AND,
    "nand": _negated(_AND),
    **dict.fromkeys(["or", "atleast", "cardinality", "imply"], _OR),  # its box gives a vote
    "nor": _negated(_OR),
    "xor": _XOR,
    "iff": _negated(_XOR),
    "not": _negated(_TRIANGLE),
    "null": "none",
    "event": Path.make_compound_path(Path.circle((0, 0), 0.7), Path([(1, 0)], [Path.MOVETO])),
    "constant": _outline([(0, 1), (0.7, 0.3), (0.7, -0.7), (-0.7, -0.7), (-0.7, 0.3)]),
    "transfer": _outline([(0, 1), (0.8, -0.6), (-0.8, -0.6)]),
}

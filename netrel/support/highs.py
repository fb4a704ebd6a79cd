"""HiGHS, the solver of integer programmes that comes with SciPy."""

import ctypes
import os
import sys
from tempfile import TemporaryFile
from threading import Lock
from typing import Any

_STDOUT, _STRAY = 1, b"HighsMipSolverData::"
_lock = Lock()


def quiet_milp(*arguments: Any, **keywords: Any) -> Any:
    """`scipy.optimize.milp`. HiGHS 1.12 now and then prints a line that no option turns off."""
    from scipy.optimize import milp

    if sys.__stdout__ is None:
        return milp(*arguments, **keywords)
    with _lock, TemporaryFile() as caught, open(os.dup(_STDOUT), "wb") as real:
        os.dup2(caught.fileno(), _STDOUT)
        try:
            return milp(*arguments, **keywords)
        finally:
            ctypes.CDLL("ucrtbase" if os.name == "nt" else None).fflush(None)
            os.dup2(real.fileno(), _STDOUT)
            caught.seek(0)
            real.writelines(line for line in caught if not line.startswith(_STRAY))

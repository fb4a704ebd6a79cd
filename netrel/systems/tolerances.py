"""Checks on the errors that a user allows."""

import math

from netrel.errors import InvalidInputError
from netrel.support.arguments import is_number


def check_rel_error(rel_error: object) -> None:
    if not is_number(rel_error) or not 0 < rel_error < math.inf:
        raise InvalidInputError(
            f"rel_error must be a positive number such as 1e-6, not {rel_error!r}"
        )


def check_abs_error(abs_error: object) -> None:
    if not is_number(abs_error) or not 0 <= abs_error < math.inf:
        raise InvalidInputError(
            f"abs_error must be 0 or a positive number such as 1e-12, not {abs_error!r}"
        )

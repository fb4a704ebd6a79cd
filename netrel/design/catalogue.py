"""All coherent systems of a few components."""

from netrel.core.signatures.monotone import MOST_COMPONENTS, coherent_path_sets
from netrel.errors import TooLargeError
from netrel.support.arguments import checked_count
from netrel.systems.blocks import from_path_sets
from netrel.systems.system import System


def coherent_systems(order: int) -> tuple[System, ...]:
    """All coherent systems on the components 1 to `order`, each once up to relabelling.

    A system is coherent if it is monotone and every component matters. With 1 to 6 components there
    are 1, 2, 5, 20, 180 and 16,143 of them. Those with the fewest working states come first.

    Parameters
    ----------
    order
        The number of components, from 1 to 6.

    Returns
    -------
    tuple of System

    Raises
    ------
    InvalidInputError
        If `order` is not a whole number from 1 up.
    TooLargeError
        If `order` is above 6.

    Examples
    --------
    >>> [system.signature() for system in nr.coherent_systems(2)]
    [Signature(['1', '0']), Signature(['0', '1'])]
    """
    if checked_count(order, "the order (the number of components)", 1) > MOST_COMPONENTS:
        raise TooLargeError(
            f"coherent systems can be listed up to order {MOST_COMPONENTS}, because there are "
            "hundreds of millions of systems with 7 components"
        )
    components = range(1, order + 1)
    return tuple(
        from_path_sets([[components[index] for index in path] for path in paths], components)
        for paths in coherent_path_sets(int(order))
    )

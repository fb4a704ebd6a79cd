"""A network with shared risks, as gates in front of a network that has none."""

from dataclasses import replace

import numpy as np

from netrel.core.model.circuit import AtLeast, Circuit, Gate, Part
from netrel.core.model.graph import PERFECT
from netrel.core.model.topology import Topology


def without_risks(network: Topology) -> Circuit:
    """The same function of the same components: a member is down if it or any of its risks is."""
    links = len(network.ends)
    owners = np.concatenate([network.link_component, network.node_component])
    causes = [[] if owner == PERFECT else [owner] for owner in owners.tolist()]
    for risk in network.risks:
        for member in [*risk.links.tolist(), *(risk.nodes + links).tolist()]:
            causes[member].append(risk.component)

    gates: list[Gate] = []
    inputs: list[int] = []
    inner = np.full(len(owners), PERFECT, np.int32)
    for member, signals in enumerate(causes):
        if signals:
            inner[member] = len(inputs)
            inputs.append(signals[0] if len(signals) == 1 else network.size + len(gates))
        if len(signals) > 1:
            gates.append(AtLeast(1, tuple(signals)))
    plain = replace(
        network,
        link_component=inner[:links],
        node_component=inner[links:],
        size=len(inputs),
        risks=(),
    )
    return Circuit(network.size, (*gates, Part(plain, tuple(inputs))))

"""Specks of wire that a deck parks far away, because NEC ends a line only on a segment."""

from dataclasses import replace

import numpy as np

from fieldq.io.nec.cards import Deck
from fieldq.io.nec.geometry import Structure
from fieldq.io.nec.program import Program
from fieldq.io.nec.wiring import Wiring

# In wavelengths. So short a wire is several kilohms across its gap.
_LONGEST = 0.02
_NEAREST = 10.0


def without_anchors(
    wiring: Wiring, structure: Structure, program: Program, wavelength: float, deck: Deck
) -> Wiring:
    """Turn the anchors into circuit nodes, so that they do not count toward the antenna's size."""
    networked = {structure.index(card, field) for card in program.networks for field in (0, 2)}
    driven = {structure.index(card, 1) for card in program.sources} - networked
    lengths, specks = structure.lengths, {}
    for name in set(wiring.owner[list(networked)]) - set(wiring.owner[list(driven)]):
        own = wiring.owner == name
        if lengths[own].sum() <= _LONGEST * wavelength:
            specks[name] = wiring.ends[own][0, 0]
    antenna = wiring.ends[[name not in specks for name in wiring.owner]].reshape(-1, 3)
    anchors = [
        name
        for name in wiring.wires
        if name in specks
        and len(antenna)
        and np.linalg.norm(antenna - specks[name], axis=1).min() > _NEAREST * wavelength
    ]
    deck.warnings += [
        f"{name}: this distant speck only anchors a line or network, so it is a circuit node here"
        for name in anchors
    ]
    wires = {name: keys for name, keys in wiring.wires.items() if name not in anchors}
    return replace(wiring, wires=wires)

"""Impedances spread along wires: the skin effect, insulation and distributed loads."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from fieldq.constants import EPS0, MU0
from fieldq.dual import Dual
from fieldq.errors import InputError
from fieldq.mesh.wire.ripple import Ripple
from fieldq.model.circuit import Rlc
from fieldq.model.wires import Insulation, Wire
from fieldq.operators.losses import LocalTerm
from fieldq.operators.ripple import ripple_terms
from fieldq.operators.round_wire import Metal
from fieldq.spaces.space import Space
from fieldq.spaces.wires import Segments


def _sleeve_inductance(thickening: float, omega: float) -> Dual:
    """Return, in Ω/m, the inductance lost by thickening a wire to its `tube_radius`."""
    return Dual(1j * omega, 1j) * (MU0 / (2 * np.pi) * np.log(thickening))


def _sleeve_loss(radius: float, sleeve: Insulation, omega: float) -> Dual:
    """Return the lossy part of a coaxial sleeve's elastance per length, over jω, in Ω·m."""
    inverse = 1 / (sleeve.eps_r * (1 - 1j * sleeve.electric_loss_tangent))
    return inverse.imag * np.log(sleeve.radius / radius) / (2 * np.pi * EPS0) / Dual(omega + 0j, 1)


def _load_impedance(load: Rlc, omega: float) -> Dual:
    numerator, denominator = load.impedance_ratio(omega)
    if denominator.value == 0:
        raise InputError("a wire's distributed load is an open circuit at this frequency")
    return numerator / denominator


def wire_terms(
    wires: Mapping[str, Wire], space: Space[Segments], ripple: Ripple | None
) -> list[LocalTerm]:
    """Return the local terms of the wires, one for each distinct impedance."""
    alike: dict[tuple[str, Callable[..., Dual], tuple[Any, ...]], list[int]] = defaultdict(list)
    for i, wire in enumerate(wires.values()):
        if wire.conductivity:
            alike["conductor", Metal.impedance, (Metal.of(wire),)].append(i)
        if wire.insulation:
            alike["insulation", _sleeve_inductance, (wire.tube_radius / wire.radius,)].append(i)
            alike["insulation", _sleeve_loss, (wire.radius, wire.insulation)].append(i)
        if wire.distributed:
            alike["load", _load_impedance, (wire.distributed,)].append(i)
    terms, owner = ripple_terms(wires, space, ripple) if ripple else [], space.elements.wire
    stretch = 1 + ripple.excess if ripple else 1.0  # the drawn length, over that of the element
    keys = np.array([f"wire.{name}" for name in wires])[owner]
    for (kind, impedance, arguments), members in alike.items():
        rule = space.elements.gauss_rule(3)
        of_charge = impedance is _sleeve_loss
        f = rule.divergences[..., None] if of_charge else rule.currents
        weight = np.isin(owner, members) * (1 / stretch if of_charge else stretch)
        products = rule.products(f * weight[rule.element, None, None], f)
        terms.append(LocalTerm.over(space, products, keys, partial(impedance, *arguments), kind))
    return terms

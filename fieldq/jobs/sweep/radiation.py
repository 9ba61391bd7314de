"""Efficiency, gain and spherical modes at every frequency of a sweep."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from fieldq import progress
from fieldq.arrays import Complex, Real
from fieldq.dual import Dual
from fieldq.fields.currents import CurrentRadiator
from fieldq.fields.peak import peak_intensity
from fieldq.fields.power import PowerBudget, radiated_power
from fieldq.fields.radiation import Radiation
from fieldq.fields.sky_grid import SkyGrid
from fieldq.fields.spectrum import FAINTEST_MODE, SphericalWaves
from fieldq.fields.sphere_grid import SphereGrid, orders
from fieldq.results.sweep import ModeCurve
from fieldq.solver.reduced.band import BandModel
from fieldq.solver.reduced.ports import PortCurves
from fieldq.solver.system import System
from fieldq.units import format_quantity

LEADING_MODES = 8
_MODES_FOLLOWED = 96
_FAINTEST_CURRENT = 1e-9
_SAMPLES_AT_ONCE = 50_000
_SAMPLES_STORED = 10_000_000

Shares = dict[tuple[str, int, int], Real]


class Radiated(NamedTuple):
    """Curves (F,) over part of a sweep: powers, the greatest |F|², and modes' shares.

    With soil, a lossy body or crowded lossy metal, the total of the `budget` is the accepted power.
    """

    ports: PortCurves
    budget: PowerBudget
    peak: Real
    shares: Shares


def radiate(band: BandModel, omega: Real) -> Iterator[Radiated]:
    """Yield the curves for angular frequencies in a band, a bounded number at a time."""
    system, (ports, currents) = band.system, band.solve(omega)
    top = Radiation(CurrentRadiator.of(system, Dual(band.basis[:, 0]), omega[-1]), [])
    grid, patterns = top.grid, _patterns(band, top.grid, omega, currents)
    lost = ports.dissipated + _spread_loss(band, omega, currents)
    step = max(1, _SAMPLES_AT_ONCE // len(grid.weights))
    for part in (slice(i, i + step) for i in range(0, len(omega), step)):
        progress.report(f"Far field at {format_quantity(omega[part][0] / (2 * np.pi), 'Hz', 6)}")
        F, state = patterns(part), ports.take(part)
        power = radiated_power(F, grid, top.environment)
        total = power + lost[part]
        if top.environment.soil:
            total = state.accepted_power
        elif _has_other_losses(system, omega[-1]):
            total = np.maximum(total, state.accepted_power)
        shares = _shares(grid, F) if top.has_modes and isinstance(grid, SphereGrid) else {}
        yield Radiated(state, PowerBudget(power, total), peak_intensity(grid, F), shares)


def leading_modes(parts: list[Radiated]) -> list[ModeCurve]:
    """Return the modes whose share peaks highest in the sweep, strongest on average first."""
    peaks: dict[tuple[str, int, int], float] = {}
    for part in parts:
        peaks |= {mode: max(x.max(), peaks.get(mode, 0)) for mode, x in part.shares.items()}
    ranked = sorted(peaks, key=lambda mode: -peaks[mode])[:LEADING_MODES]
    curves = [
        ModeCurve(*mode, np.concatenate([p.shares.get(mode, np.nan * p.peak) for p in parts]))
        for mode in ranked
        if peaks[mode] >= FAINTEST_MODE
    ]
    return sorted(curves, key=lambda curve: -np.nansum(curve.power_fraction))


def _patterns(
    band: BandModel, grid: SphereGrid | SkyGrid, omega: Real, currents: Complex
) -> Callable[[slice], Complex]:
    """Return a function that gives F (n, directions, 3) at a slice of the frequencies.

    All the currents are sums of a few vectors. Unless there are too few frequencies to gain by it,
    only those are radiated, at the nodes, and their fields are interpolated like the matrix.
    """

    def far(vector: Complex, w: float) -> Dual:
        radiator = CurrentRadiator.of(band.system, Dual(band.basis @ vector), w)
        return radiator.far(grid.directions, band.system.sphere.center)

    directions = currents / np.linalg.norm(currents, axis=1, keepdims=True)
    _, sizes, vectors = np.linalg.svd(directions, full_matrices=False)
    vectors, nodes = vectors[sizes > _FAINTEST_CURRENT * sizes[0]], band.hermite.nodes
    count = len(vectors) * len(nodes)
    if count >= len(omega) or count * len(grid.weights) > _SAMPLES_STORED:
        return lambda part: np.array([x.value for x in map(far, currents[part], omega[part])])
    known = [far(vector, w) for w in nodes for vector in vectors]
    table = np.array([F.value for F in known] + [F.slope for F in known])

    def interpolated(part: slice) -> Complex:
        weights = band.hermite.weights(omega[part]).value
        amounts = weights[:, :, None] * (currents[part] @ vectors.conj().T)[:, None]
        return np.tensordot(amounts.reshape(len(amounts), -1), table, 1)

    return interpolated


def _has_other_losses(system: System, omega: float) -> bool:
    """Whether power is lost other than in the circuit and in the system's local terms."""
    is_lossy = any(term.kind != "ripple" for term in system.local_terms)
    in_metal = is_lossy and len(system.lossy_terms) > len(system.local_terms)
    return in_metal or any(body.medium(omega).is_lossy for body in system.antenna.body.values())


def _spread_loss(band: BandModel, omega: Real, currents: Complex) -> Real:
    """Return the watts (F,) that conductors, insulation and distributed loads take."""
    loss, V = np.zeros(len(omega)), band.basis
    for term in band.system.local_terms:
        square = np.sum((currents @ (V.T @ (term.gram @ V))) * currents.conj(), axis=1).real
        loss += square * [term.impedance(w).value.real for w in omega] / 2
    return loss


def _shares(grid: SphereGrid, F: Complex) -> Shares:
    waves = (SphericalWaves.from_far_field(grid, pattern, np.zeros(3)) for pattern in F)
    power = np.abs([[wave.te, wave.tm] for wave in waves]) ** 2
    share, m = power / power.sum(axis=(1, 2, 3), keepdims=True), orders(grid.degree)
    strongest = np.argsort(-share.max(axis=0), axis=None)[:_MODES_FOLLOWED]
    return {
        (("TE", "TM")[kind], int(n), int(m[column])): share[:, kind, n, column].copy()
        for kind, n, column in zip(*np.unravel_index(strongest, share.shape[1:]), strict=True)
    }

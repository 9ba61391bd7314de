"""What `sweep` returns. Field names are the JSON keys; F counts frequencies and P ports."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fieldq.arrays import Complex, Real
from fieldq.model.case import Case
from fieldq.quality.mesh_error import MeshError
from fieldq.results.plain import NOT_IN_JSON, plain
from fieldq.results.run import Q
from fieldq.solver.linear.compressed.choice import Method


@dataclass(frozen=True)
class ResonanceBandwidth:
    """The band within a VSWR on a line matched at the resonance, as fractions of its frequency.

    `from_q` is 2√β/Q_Z. `exact` is read off Z(f); it is None if an edge lies outside the sweep.
    """

    vswr: float
    from_q: float | None
    exact: float | None
    low_hz: float | None
    high_hz: float | None


@dataclass(frozen=True)
class Resonance:
    """A zero of the reactance: `kind` is "series" where it rises and "parallel" where it falls."""

    kind: str
    frequency_hz: float
    resistance_ohm: float
    q_impedance: float
    bandwidth: ResonanceBandwidth


@dataclass(frozen=True)
class MatchedBand:
    """A band within `vswr` on the port's own line, and the least `s11_db` in it, at `best_hz`.

    An edge that lies outside the sweep is None.
    """

    low_hz: float | None
    high_hz: float | None
    best_hz: float
    s11_db: float
    vswr: float


@dataclass(frozen=True)
class BestMatch:
    """The least reflection anywhere in the range."""

    frequency_hz: float
    s11_db: float


@dataclass(frozen=True)
class ModeCurve:
    """A spherical mode's share (F,) of the radiated power; NaN where it was not computed."""

    kind: str
    n: int
    m: int
    power_fraction: Real


@dataclass(frozen=True)
class FieldQPoint:
    """The Q by every route, from a full solve at one frequency."""

    frequency_hz: float
    q: Q


def _no_curve() -> Real:
    return np.empty(0)


@dataclass(frozen=True)
class Sweep:
    """An antenna against frequency.

    Arrays are (F,), but `z_ohm`, `s11_db` and `vswr` (F, P), and `z_matrix_ohm` (F, P, P).
    `error_estimate` is the greatest relative error in impedance or resistance that the reduced
    model is estimated to add, and `mesh_error` the worst that the mesh does.
    `impedance(frequency)` gives `z_ohm` anywhere in the range.
    """

    format: int
    title: str
    unknowns: int
    solves: int
    error_estimate: float
    ports: list[str]
    frequency_hz: Real
    ka: Real
    z_ohm: Complex
    z_matrix_ohm: Complex
    q_impedance: Real
    efficiency: Real
    max_gain_dbi: Real
    modes: list[ModeCurve]
    resonances: list[Resonance]
    field_q: list[FieldQPoint]
    tuned: dict[str, float]
    warnings: list[str]
    case: Case = field(metadata=NOT_IN_JSON, repr=False)
    impedance: Callable[[ArrayLike], Complex] = field(metadata=NOT_IN_JSON, repr=False)
    reference_ohm: list[float] = field(default_factory=list)
    s11_db: Real = field(default_factory=_no_curve)
    vswr: Real = field(default_factory=_no_curve)
    realized_gain_dbi: Real = field(default_factory=_no_curve)
    matched_bands: list[MatchedBand] = field(default_factory=list)
    best_match: BestMatch | None = None
    over_soil: bool = False
    mesh_error: MeshError | None = None
    solver: Method = field(default_factory=Method)

    def to_dict(self) -> dict[str, Any]:
        """Return the object that `fieldq sweep --json` prints."""
        return plain(self)

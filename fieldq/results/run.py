"""What `run` returns. Field names are the JSON keys."""

from dataclasses import dataclass, field
from typing import Any

from fieldq.arrays import Complex, Real
from fieldq.fields.beam import Beam
from fieldq.fields.scattering import Scattering
from fieldq.fields.solution import Solution
from fieldq.fields.spectrum import Mode
from fieldq.model.case import Case
from fieldq.quality.bounds import Bounds
from fieldq.quality.comparison import Comparison
from fieldq.quality.mesh_error import MeshError
from fieldq.quality.q_energy import Energy
from fieldq.results.limits import RegionLimit
from fieldq.results.optimization import Optimization
from fieldq.results.plain import NOT_IN_JSON, plain
from fieldq.results.reception import CrossSections
from fieldq.solver.linear.compressed.choice import Method

DISAGREEMENT = 0.02  # between two routes to Q, relative: beyond it a result warns
BAND_MISS = 0.1  # of the exact band: beyond it, Q_Z's estimate is never shown alone


@dataclass(frozen=True)
class PortResult:
    """A port with all sources on. A port on a circuit node has no position and no gap.

    Under a wave: the voltage with all ports open, and the power in the port's reference. Under a
    single wave of strength |E| and intensity S, also |V|/|E|, the available power over S, and
    20 log |E|/|V| for the voltage across the reference.
    """

    name: str
    position_m: Real | None
    z_ohm: complex
    current_a: complex
    reference_ohm: float = 50.0
    s11_db: float | None = None
    vswr: float | None = None
    open_circuit_v: complex | None = None
    received_power_w: float | None = None
    effective_length_m: float | None = None
    effective_area_m2: float | None = None
    antenna_factor_db_per_m: float | None = None


@dataclass(frozen=True)
class Q:
    """The Q of the antenna tuned at its ports, by three routes.

    `field_error` estimates the error of the volume rule, mesh and crowding in `field`, in its unit.
    """

    impedance: float
    field: float | None
    stored_energy: float | None
    field_error: float | None


@dataclass(frozen=True)
class QEnergy:
    """The untuned complex Q-energy for 1 A at the first port, in joules, by two routes."""

    field: complex | None
    impedance: complex


@dataclass(frozen=True)
class PartLoss:
    """The watts that a part dissipates.

    In metal, `skin` is what its own current would lose if spread evenly around or across it, and
    `proximity` is the rest. `total` also holds the loss of insulation and distributed loads.
    """

    part: str
    total: float
    skin: float
    proximity: float


@dataclass(frozen=True)
class Power:
    """Watts, for 1 A at the first port. `imbalance` is (radiated + losses)/accepted − 1."""

    accepted: float
    radiated: float
    losses: dict[str, float]
    imbalance: float
    parts: list[PartLoss] = field(default_factory=list)


@dataclass(frozen=True)
class Bandwidth:
    """The band within a VSWR of the tuned and matched antenna.

    `fractional` and `hz` are what Q_Z predicts: 2√β/Q. `exact` is the fractional band from Z(f),
    between `low_hz` and `high_hz`; if it is None, `exact_missing` says why.
    """

    vswr: float
    fractional: float
    hz: float
    exact: float | None = None
    low_hz: float | None = None
    high_hz: float | None = None
    exact_missing: str | None = None


@dataclass(frozen=True)
class Conductor:
    """Metal that hangs together with every terminal's gap open: its parts, and its diagonal."""

    parts: list[str]
    extent_m: float


@dataclass(frozen=True)
class Connection:
    """What a terminal joins: two `conductors` by index, and the `parts` next to it on each side.

    If the two are one, `loop_m` is the shortest way round from one side to the other.
    """

    name: str
    position_m: Real
    conductors: list[int]
    parts: list[str]
    loop_m: float | None
    shorted: bool
    enclosed: bool


@dataclass(frozen=True)
class OtherResonance:
    """A series resonance in the [tune] range that was passed over for one of lower Q."""

    tuned: dict[str, float]
    resistance_ohm: float
    q_impedance: float


@dataclass(frozen=True)
class Result:
    """One antenna at one frequency. `case` holds the tuned values; `solution` gives the fields.

    `notes` explain figures that may surprise. `failures` are the warnings that void the result.
    Only `optimize` sets `feasible`, `solves` and `optimization`.
    Under a wave, `scattering` gives its fields. All else is for the antenna when it transmits; if
    it has no port, those figures are missing and `solution` is `scattering`.
    """

    format: int
    title: str
    frequency_hz: float
    ka: float
    unknowns: int
    ports: list[PortResult]
    z_matrix_ohm: Complex
    s_matrix: Complex
    efficiency: float
    max_gain_dbi: float
    beam: Beam
    q: Q
    q_energy_j: QEnergy
    energy_j: Energy | None
    power_w: Power
    bandwidth: Bandwidth | None
    modes: list[Mode]
    bounds: Bounds
    comparison: Comparison
    tuned: dict[str, float]
    other_resonances: list[OtherResonance]
    warnings: list[str]
    case: Case = field(metadata=NOT_IN_JSON, repr=False)
    solution: Solution = field(metadata=NOT_IN_JSON, repr=False)
    limit: RegionLimit | None = None
    conductors: list[Conductor] = field(default_factory=list)
    terminals: list[Connection] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)
    realized_gain_dbi: float | None = None
    feasible: bool | None = None
    solves: int | None = None
    optimization: Optimization | None = None
    cross_section_m2: CrossSections | None = None
    mesh_error: MeshError | None = None
    solver: Method = field(default_factory=Method)
    scattering: Scattering | None = field(default=None, metadata=NOT_IN_JSON, repr=False)

    def to_dict(self) -> dict[str, Any]:
        """Return the object that `fieldq run --json` prints."""
        return plain(self)

"""The analytical limits for one size of antenna, side by side."""

from dataclasses import dataclass

from fieldq import theory
from fieldq.errors import InputError
from fieldq.theory.arguments import fraction


@dataclass(frozen=True)
class Bounds:
    """Least Q (lossless) and greatest gain (linear). None where a limit does not apply.

    A Q beyond the range of double precision is infinite.
    """

    # The stored energy outside the sphere: one mode, and TM + TE with equal powers.
    chu: float
    chu_tmte: float
    # Q_Z of the wave impedances.
    yaghjian_tm: float
    yaghjian_te: float
    yaghjian_tmte: float
    # Electric currents on the sphere, with air inside.
    thal_tm: float
    thal_te: float
    thal_circular: float
    thal_elliptical: float | None
    # The same currents around the core.
    core_tm: float | None = None
    core_te: float | None = None
    # The energy outside the sphere, of the modes that a solved antenna radiates.
    spectrum: float | None = None
    # Gain above `practical_gain` is supergain; above `ordinary_gain` reactive power reaches far.
    practical_gain: float | None = None
    ordinary_gain: float | None = None
    # In the exterior model, given a Q, a surface resistance, or both.
    max_directivity: float | None = None
    max_gain: float | None = None
    max_gain_self_resonant: float | None = None
    max_gain_q_bounded: float | None = None


def bounds(
    ka: float,
    *,
    degree: int = 1,
    eps_r: float | None = None,
    mu_r: float | None = None,
    fill: float = 1.0,
    q: float | None = None,
    surface_resistance: float | None = None,
) -> Bounds:
    """Return the limits for an antenna inside a sphere of electrical radius `ka`.

    The Q limits are those of modes of this `degree`. `eps_r` or `mu_r` adds a lossless core, of
    `fill` times the sphere's radius. `q` and `surface_resistance` (ohms) add the gain limits.

    No lossless antenna has a Q below `chu_tmte` of degree 1, so such a `q` is an InputError. A
    lossy one can: with a surface resistance, only `max_directivity` is then None.
    """
    arguments = ka, degree, eps_r, mu_r, fill, q, surface_resistance
    if any(getattr(value, "ndim", 0) or isinstance(value, list | tuple) for value in arguments):
        raise InputError("bounds takes single numbers; fieldq.theory takes arrays")
    supergain = theory.supergain_limits(ka)
    limits = {
        "chu": theory.chu_q(ka, degree),
        "chu_tmte": theory.chu_tmte_q(ka, degree),
        "yaghjian_tm": theory.yaghjian_q(ka, "TM", degree),
        "yaghjian_te": theory.yaghjian_q(ka, "TE", degree),
        "yaghjian_tmte": theory.yaghjian_q(ka, "TMTE", degree),
        "thal_tm": theory.thal_q(ka, "TM", degree),
        "thal_te": theory.thal_q(ka, "TE", degree),
        "thal_circular": theory.axial_ratio_q(ka, 0, degree),
        "practical_gain": supergain.practical,
        "ordinary_gain": supergain.ordinary,
    }
    return Bounds(
        **{name: float(value) for name, value in limits.items()},
        thal_elliptical=_resonant_q(ka, degree),
        **_core_limits(ka, degree, eps_r, mu_r, fill),
        **_gain_limits(ka, q, surface_resistance),
    )


def _resonant_q(ka: float, degree: int) -> float | None:
    try:
        return float(theory.resonant_pair(ka, degree, degree).q)
    except InputError:  # the two modes have reactances of one sign
        return None


def _core_limits(
    ka: float, degree: int, eps_r: float | None, mu_r: float | None, fill: float
) -> dict[str, float]:
    if eps_r is None and mu_r is None:
        if fraction("fill", fill, one_allowed=True) != 1:
            raise InputError("fill is the relative radius of a core: give its eps_r or mu_r too")
        return {}
    eps, mu = (1.0 if value is None else value for value in (eps_r, mu_r))
    return {
        name: float(theory.core_mode(ka, kind, degree, eps_r=eps, mu_r=mu, fill=fill).q)
        for name, kind in (("core_tm", "TM"), ("core_te", "TE"))
    }


def _gain_limits(ka: float, q: float | None, resistance: float | None) -> dict[str, float]:
    optima = {}
    if resistance is not None:
        optima["max_gain"] = theory.max_gain(ka, resistance)
        optima["max_gain_self_resonant"] = theory.max_gain(ka, resistance, self_resonant=True)
        if q is not None:
            optima["max_gain_q_bounded"] = theory.max_gain_q_bounded(ka, resistance, q)
    if q is not None and (resistance is None or q >= theory.chu_tmte_q(ka)):
        optima["max_directivity"] = theory.max_directivity(ka, q)
    return {name: float(optimum.gain) for name, optimum in optima.items()}

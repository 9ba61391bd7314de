"""Signs, in a finished result, that it should not be trusted."""

from fieldq.fields.radiation import LARGEST_KA
from fieldq.study.result import Result

_IMBALANCE = 0.005
_DISAGREEMENT = 0.02


def result_warnings(result: Result) -> list[str]:
    """Return a warning for each independent check that the result fails."""
    warnings, q, power = [], result.q, result.power_w
    if not power.accepted > 0:
        warnings.append(
            "the ports accept no power, so R and Q_Z mean nothing: the antenna is too small "
            "electrically for double precision, or a load or network is active"
        )
    elif not abs(power.imbalance) <= _IMBALANCE:
        warnings.append(
            f"poor power balance: radiated plus lost power differs from accepted power by "
            f"{power.imbalance:+.2%}, so R, gain and Q are no better than that"
        )
    if q.field is not None and not abs(q.field - q.impedance) <= _DISAGREEMENT * q.impedance:
        warnings.append(
            f"the field Q, {q.field:.4g} ± {q.field_error:.2g}, disagrees with Q_Z, "
            f"{q.impedance:.4g}; try solver.refine = 2, and look for thick or overlapping metal"
        )
    if result.ka > LARGEST_KA:
        sampled = "" if result.solution.resolves_pattern else ", and its pattern is only sampled"
        warnings.append(
            f"the model spans ka = {result.ka:.3g}: above {LARGEST_KA:.0f} it has no field Q or "
            f"spherical modes{sampled}"
        )
    return warnings

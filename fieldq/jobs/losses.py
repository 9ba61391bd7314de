"""Where the power that an antenna accepts goes."""

from collections import defaultdict

import numpy as np

from fieldq.arrays import Real
from fieldq.fields.solution import Solution
from fieldq.results.run import PartLoss, Power

_NEGLIGIBLE = 1e-12  # of all the power


def power_of(solution: Solution, scale: float, flux: float | None = None) -> Power:
    """Return the solution's watts times `scale`.

    A soil's loss is what is left over, so only the Poynting `flux`, scaled alike, can test that.
    """
    losses = {"body": scale * solution.body_loss} if solution.antenna.body else {}
    for part in solution.lumped:
        if part.power or part.kind not in ("conductor", "ripple"):
            losses[part.kind] = losses.get(part.kind, 0.0) + float(scale * part.power)
    accepted = solution.accepted_power
    if solution.environment.soil:
        losses["soil"] = losses.get("soil", 0.0) + scale * solution.soil_loss
    total = solution.total_power if flux is None else flux / scale
    imbalance = total / accepted - 1 if accepted else np.inf
    radiated = scale * solution.radiated_power
    return Power(scale * accepted, radiated, losses, imbalance, _parts(solution, scale))


def _parts(solution: Solution, scale: float) -> list[PartLoss]:
    """Return the parts that lose power, the lossiest first. Several bodies count as one."""
    watts: dict[str, Real] = defaultdict(lambda: np.zeros(3))
    for x in solution.lumped:
        in_metal = (x.power - x.proximity, x.proximity) if x.kind == "conductor" else (0, 0)
        watts[x.part or x.kind] += (x.power, *in_metal)
    bodies = [name for name, body in solution.antenna.body.items() if not body.conductor]
    if bodies:
        watts["bodies" if bodies[1:] else f"body.{bodies[0]}"][0] += solution.body_loss
    watts["soil"][0] += solution.soil_loss
    least = _NEGLIGIBLE * abs(solution.total_power)
    parts = [PartLoss(key, *(scale * x).tolist()) for key, x in watts.items() if abs(x[0]) > least]
    return sorted(parts, key=lambda part: -part.total)

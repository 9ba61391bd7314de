"""`fieldq bounds`."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fieldq.cli.options import FrequencyOption, JsonOption, option_quantity
from fieldq.cli.output import emit
from fieldq.constants import C0
from fieldq.errors import InputError

if TYPE_CHECKING:
    from fieldq.quality.bounds import Bounds

_Q_LIMITS = {
    "chu": "one TM or TE mode, energy outside the sphere",
    "chu_tmte": "TM + TE of equal powers",
    "yaghjian_tm": "Q_Z of the TM wave impedance",
    "yaghjian_te": "Q_Z of the TE wave impedance",
    "yaghjian_tmte": "Q_Z of the self-tuned pair",
    "thal_tm": "currents on the sphere, air inside: TM",
    "thal_te": "the same: TE",
    "thal_circular": "the same: TM + TE, circular polarisation",
    "thal_elliptical": "the same: TM + TE, self-resonant",
    "core_tm": "currents around the core: TM",
    "core_te": "currents around the core: TE",
}
_GAIN_LIMITS = {
    "practical_gain": "supergain lies above this",
    "ordinary_gain": "reactive power stays near the sphere",
    "max_directivity": "lossless, at this Q",
    "max_gain": "with this loss and a tuner",
    "max_gain_self_resonant": "with this loss and no tuner",
    "max_gain_q_bounded": "with this loss, at this Q",
}


@dataclass(frozen=True)
class _Report:
    ka: float
    degree: int
    bounds: "Bounds"
    warnings: list[str]


def _option(flag: str, metavar: str, about: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=about)


def command(
    ka: Annotated[str | None, _option("--ka", "X", "The sphere's radius in radians.")] = None,
    radius: Annotated[
        str | None, _option("--radius", "A", "Or its radius, such as 40mm, with --frequency.")
    ] = None,
    frequency: FrequencyOption = None,
    degree: Annotated[int, _option("--degree", "N", "The modes' degree; 1 is a dipole.")] = 1,
    eps_r: Annotated[str | None, _option("--eps-r", "E", "A core's permittivity.")] = None,
    mu_r: Annotated[str | None, _option("--mu-r", "M", "A core's permeability.")] = None,
    fill: Annotated[str, _option("--fill", "B", "The core's radius over the sphere's.")] = "1",
    q: Annotated[str | None, _option("--q", "Q", "The highest Q, for the gain limits.")] = None,
    surface_resistance: Annotated[
        str | None, _option("--surface-resistance", "OHM", "The metal's loss, for the gain limits.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Give the least Q and the greatest gain of any antenna of a size."""
    from fieldq.quality.bounds import bounds

    x = _size(ka, radius, frequency)
    given: dict[str, Any] = {
        name: option_quantity(f"--{name.replace('_', '-')}", text, kind)
        for name, text, kind in (
            ("eps_r", eps_r, "number"),
            ("mu_r", mu_r, "number"),
            ("fill", fill, "number"),
            ("q", q, "number"),
            ("surface_resistance", surface_resistance, "resistance"),
        )
    }
    limits = bounds(x, degree=degree, **given)
    emit(_Report(x, degree, limits, _gaps_explained(limits, q is not None)), as_json, _summary)


def _size(ka: str | None, radius: str | None, frequency: str | None) -> float:
    x = option_quantity("--ka", ka, "number")
    a = option_quantity("--radius", radius, "length")
    f = option_quantity("--frequency", frequency, "frequency")
    if x is not None and a is None and f is None:
        return x
    if x is not None or a is None or f is None:
        raise InputError("give either --ka, or both --radius and --frequency")
    if min(a, f) <= 0:
        raise InputError(f"{'--radius' if a <= 0 else '--frequency'} must be greater than 0")
    return 2 * math.pi * f * a / C0


def _gaps_explained(limits: "Bounds", q_given: bool) -> list[str]:
    warnings = []
    if math.inf in vars(limits).values():
        warnings.append("a Q above 1.8e308 is shown as inf, or as null in JSON")
    if q_given and limits.max_directivity is None:
        warnings.append("no lossless antenna of this size has so low a Q: no max_directivity")
    return warnings


def _summary(report: _Report) -> str:
    values = {key: value for key, value in vars(report.bounds).items() if value is not None}
    lines = [f"ka = {report.ka:.6g}", "", f"Least Q (lossless, degree {report.degree})"]
    for key, about in _Q_LIMITS.items():
        if key in values:
            lines.append(f"  {key:23}{values[key]:<13.6g}{about}")
    lines += ["", "Gain"]
    for key, about in _GAIN_LIMITS.items():
        if key in values:
            decibels = 10 * math.log10(values[key])
            lines.append(f"  {key:23}{values[key]:<13.6g}{decibels:.2f} dBi, {about}")
    return "\n".join(lines)

"""How a sphere of concentric layers answers each spherical wave: the Mie solution.

Arrays are (2, degree): TE and TM, for n = 1…degree. In each layer the radial function is
U = ψ(kr)/ψ(k r_outer) + B ξ(kr)/ξ(k r_inner), and (m/w)U′/U is continuous, where m is the index
and w is μ_r for TE and ε_r for TM.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fieldq.arrays import Array
from fieldq.dual import Dual
from fieldq.errors import InputError
from fieldq.kernels.radial import Wave, degree_ratios, radial_factors
from fieldq.model.bodies import Shell, Sphere
from fieldq.model.materials import Material, Medium

_LARGEST_SIZE = 2e4  # |kr| in a layer; the recurrences take that many steps


@dataclass(frozen=True)
class Core:
    """Concentric layers from the innermost out, each given by the sphere that bounds it.

    `owners` names the body whose material fills each layer; None stands for air.
    """

    spheres: dict[str, Sphere]
    owners: tuple[str | None, ...]

    @classmethod
    def of(cls, bodies: Mapping[str, Sphere | Shell]) -> "Core":
        """Return the layers of concentric spheres and shells. Where they nest, the inner holds."""
        smallest_first = sorted(bodies, key=lambda name: bodies[name].radius)
        for one, two in pairwise(smallest_first):
            if bodies[one].radius == bodies[two].radius:
                raise InputError(f"body.{one} and body.{two} have the same outer surface")
        faces = {radius: name for name in smallest_first for radius in bodies[name].faces()[1:]}
        names = {radius: f"{name} (cavity)" for radius, name in faces.items()}
        names |= {body.radius: name for name, body in bodies.items()}
        spheres, owners, center = {}, [], bodies[smallest_first[0]].center
        for radius in sorted(names):
            around = (n for n in smallest_first if radius <= bodies[n].radius)
            owner = next((n for n in around if radius > (*bodies[n].faces(), 0)[1]), None)
            keys = (*Material.model_fields, "conductor") if owner else ()
            material = {key: value for key, value in bodies.get(owner or "", ()) if key in keys}
            spheres[names[radius]] = Sphere(radius=radius, center=center, **material)
            owners.append(owner)
        return cls(spheres, tuple(owners))

    @property
    def center(self) -> Array:
        """The common centre (3,)."""
        return np.array(next(iter(self.spheres.values())).center)

    @property
    def radius(self) -> float:
        """The outer radius b, in metres."""
        return max(sphere.radius for sphere in self.spheres.values())


def wave_of(outgoing: bool, k: Dual, reference: float, degree: int) -> Wave:
    """Return a radial function, normalised at the radius `reference`, as the kernels take it."""
    ratios = np.zeros(degree + 1, complex)
    degree_ratios(ratios, outgoing, complex(k.value * reference), degree)
    return outgoing, *k.pair(), float(reference), ratios


def _radial(wave: Wave, r: float) -> tuple[Dual, Dual]:
    """Return f(kr) and f′(kr), over f(kr₀), for n = 1…degree."""
    degree = len(wave[4]) - 1
    out = np.zeros((degree + 1, 6), complex)
    radial_factors(out, np.empty(degree + 1, complex), wave, float(r), degree)
    x = Dual(wave[1], wave[2]) * r
    return Dual(out[1:, 0], out[1:, 1]) * x, Dual(out[1:, 2], out[1:, 3]) * x


def te_tm(te: Dual, tm: Dual) -> Dual:
    """Stack a TE and a TM factor, scalar or by degree, to broadcast against (2, degree)."""
    return Dual(*(np.array(x).reshape(2, -1) for x in ((te.value, tm.value), (te.slope, tm.slope))))


class Layer(NamedTuple):
    """A layer's waves, with B and with U at its two radii. A solid centre has no outgoing wave."""

    name: str
    medium: Medium
    regular: Wave
    outgoing: Wave | None
    B: Dual
    inner_value: Dual
    outer_value: Dual


class Response(NamedTuple):
    """The sphere's answer to the regular wave ψ(kr)ξ(kb).

    It scatters `scattering`·ξ(kr)/ξ(kb), which is T_n ξ(kb)ξ(kr); the total U is `surface` at b,
    where U′/U is `g`. `layers` are those outside any conductor, innermost first.
    """

    scattering: Dual
    surface: Dual
    g: Dual
    outgoing: Wave
    layers: list[Layer]


def respond(core: Core, omega: float, degree: int) -> Response:
    """Carry the boundary condition outward from the centre, layer by layer."""
    layers: list[Layer] = []
    zero = Dual(np.zeros((2, degree), complex))
    # U and (m/w)U′ on the last boundary, up to a factor: on a conductor U/U′ is 0 or infinite.
    value = flux = zero
    inner = 0.0
    for name, sphere in core.spheres.items():
        if sphere.conductor:
            layers, value, flux = [], zero + np.array([[0], [1]]), zero + np.array([[1], [0]])
        else:
            medium = sphere.medium(omega)
            if abs(medium.k.value) * sphere.radius > _LARGEST_SIZE:
                raise InputError(
                    f"body.{name} is over {_LARGEST_SIZE:.0f} radians or skin depths in radius; "
                    "for a metal, set conductor = true"
                )
            contrast = medium.index / te_tm(medium.mu_r, medium.eps_r)
            regular, outgoing = wave_of(False, medium.k, sphere.radius, degree), None
            outer, slope = (zero + x for x in _radial(regular, sphere.radius))
            B = at_inner = zero
            if inner:
                outgoing = wave_of(True, medium.k, inner, degree)
                (psi, d_psi), (_, d_xi) = _radial(regular, inner), _radial(outgoing, inner)
                B = (flux * psi - value * contrast * d_psi) / (value * contrast * d_xi - flux)
                xi, d_xi = _radial(outgoing, sphere.radius)
                at_inner, outer, slope = psi + B, outer + B * xi, slope + B * d_xi
            layers.append(Layer(name, medium, regular, outgoing, B, at_inner, outer))
            value, flux = zero + 1, contrast * slope / outer
        inner = sphere.radius

    k = Medium.vacuum(omega).k
    outgoing = wave_of(True, k, inner, degree)
    G, D = _radial(wave_of(False, k, inner, degree), inner)[1], _radial(outgoing, inner)[1]
    mismatch = value * D - flux
    # The Wronskian gives ψξ = j/(G − D).
    scattering = -1j * (value * G - flux) / (mismatch * (G - D))
    return Response(scattering, -1j * value / mismatch, flux, outgoing, layers)

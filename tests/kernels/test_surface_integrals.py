import numpy as np
import pytest
from scipy import integrate

from fieldq.geometry.curved import points_at
from fieldq.kernels.triangle_potentials import set_exact, workspace
from fieldq.spaces.patches import Patches, shape_functions

TRIANGLE = np.array([[0.0, 0.0, 0.0], [1.0, 0.1, 0.0], [0.3, 0.8, 0.2]])
BULGES = np.array([[0.0, -0.03, 0.05], [0.02, 0.0, 0.06], [0.0, -0.02, 0.04]])
NONE = np.zeros((3, 3))


def reactions(*shapes):
    """Return ∬f·f′/R, ∬∇·f∇′·f′/R and ∬f·∇(1/R)×f′ (3, 8, 8) of the last shape on the first."""
    patches = Patches(np.array(shapes), np.ones(len(shapes), bool))
    rule, near = patches.quadrature, patches.near
    f, sinks = rule.currents.reshape(-1, 7, 8, 3), rule.divergences.reshape(-1, 7, 8)
    offset = rule.points[-7:, None] - rule.points[:7]
    R = np.linalg.norm(offset, axis=2)
    inverse = np.divide(1, R, out=np.zeros_like(R), where=R > 0)
    turned = np.cross(-(offset * inverse[..., None] ** 3)[:, :, None], f[0])
    sampled = [
        np.einsum("pax,pq,qbx->ab", f[-1], inverse, f[0]),
        sinks[-1].T @ inverse @ sinks[0],
        np.einsum("pax,pqbx->ab", f[-1], turned),
    ]
    at = near.offset[near.start[-2]]
    return sampled + 4 * np.pi * near.values[at : at + 192].reshape(3, 8, 8)


def flat(corners):
    return np.vstack([corners, NONE])


@pytest.mark.parametrize(
    ("bulges", "tolerance"), [(NONE, 1e-8), (BULGES, 2e-3)], ids=["flat", "curved"]
)
@pytest.mark.parametrize("r", [(0.4, 0.3, 0.3), (2, 0.2, 0), (-1, -2, -0.5), (0.5, -0.1, 0.02)])
def test_potentials_match_adaptive_cubature(r, bulges, tolerance):
    shape = np.vstack([TRIANGLE, bulges])

    def integrands(u):
        s, t = u.T
        shares = np.column_stack([1 - s, s * (1 - t), s * t])
        d = (points_at(shape[None], shares)[0] - r)[:, None]
        (f,), (sinks,) = shape_functions(shape[None], shares)
        R, sinks = np.linalg.norm(d, axis=2, keepdims=True), sinks[..., None]
        terms = [
            np.concatenate([g * f, np.cross(slope * d, f), slope * d * sinks, g * sinks], axis=2)
            for g, slope in ((1 / R, R**-3), (R, -1 / R))
        ]
        return 2 * s[:, None, None, None] * np.stack(terms, axis=1).swapaxes(2, 3)

    expected = integrate.cubature(integrands, [0, 0], [1, 1], rtol=1e-9, atol=1e-10).estimate
    work = workspace()
    set_exact(
        tuple(map(float, r)), tuple(tuple(map(tuple, x)) for x in (TRIANGLE, bulges)), True, work
    )
    assert np.abs(work[0] - expected).max() < tolerance * np.abs(expected).max()


@pytest.mark.parametrize("squeeze", [1, 0.2, 0.04, 0.004])
@pytest.mark.parametrize("bend", [0, 1e-9], ids=["closed form", "polar rule"])
def test_self_potential_matches_its_closed_form(squeeze, bend):
    # Eibert and Hansen (1995): the mean of 1/R is (4/3) Σ ln(p/(p − 2l))/l, for the perimeter p.
    triangle = TRIANGLE * [1, squeeze, squeeze]
    sides = np.linalg.norm(triangle - np.roll(triangle, 1, axis=0), axis=1)
    expected = 4 / 3 * np.sum(np.log(sides.sum() / (sides.sum() - 2 * sides)) / sides)
    found = reactions(np.vstack([triangle, bend * BULGES]))[1, 0, 0]
    assert found == pytest.approx(expected, rel=3e-5)


@pytest.mark.parametrize(
    "other",
    [
        np.array([TRIANGLE[1], TRIANGLE[0], [0.5, -0.2, 0.7]]),
        np.array([TRIANGLE[1], TRIANGLE[0], [0.9, 0.05, 0.05]]),
        np.array([TRIANGLE[0], [-0.7, 0.2, 0.4], [0.1, -0.5, 0.6]]),
        TRIANGLE[[1, 2, 0]] * 0.9 + [0.2, 0.1, 0.05],
    ],
    ids=["side", "sliver", "corner", "close above"],
)
def test_a_reaction_is_the_sum_of_those_on_the_quarters(other):
    # The quarters' mean charges add up to the whole's, and are integrated by other cells and rules.
    middles = (other + np.roll(other, -1, axis=0)) / 2
    quarters = [middles, *(np.array([other[i], middles[i], middles[i - 1]]) for i in range(3))]
    whole = reactions(flat(TRIANGLE), flat(other))
    parts = np.array([reactions(flat(TRIANGLE), flat(quarter)) for quarter in quarters])
    assert parts[:, 1, 0].mean(axis=0) == pytest.approx(whole[1, 0], abs=1e-4 * whole[1, 0, 0])

    def uniform(corners, curl):
        """The reaction on a uniform current from the first corner of `other` to its second."""
        arms = corners.mean(axis=0) - corners
        amounts = np.linalg.lstsq(arms.T, other[1] - other[0])[0]
        area = np.linalg.norm(np.cross(*(corners[1:] - corners[0])))
        return area * (amounts - amounts.mean()) @ curl[:3]

    curl = sum(uniform(quarter, part[2]) for quarter, part in zip(quarters, parts, strict=True))
    assert np.abs(curl - uniform(other, whole[2])).max() < 2e-3 * np.abs(curl).max()

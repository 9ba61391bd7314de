"""Every quantity of data/bounds.json, which was computed with mpmath at 50 digits."""

import json

import numpy as np
import pytest
from support import DATA

from fieldq import theory
from fieldq.constants import ETA0

QUANTITIES = json.loads((DATA / "bounds.json").read_text(encoding="utf-8"))["quantities"]


def vswr_of(alpha):
    return theory.vswr_from_reflection(np.sqrt(alpha))


def named(result, **names):
    return {key: getattr(result, name) for key, name in names.items()}


def bandwidth_from_q(Q, alpha):
    s = vswr_of(alpha)
    return {
        "vswr": s,
        "fbw": theory.matched_bandwidth(Q, s),
        "fbw_best_mismatch": theory.best_mismatch_bandwidth(Q, s),
        "fbw_conductance": theory.conductance_bandwidth(Q, s),
        "fbw_bode_fano": theory.bode_fano_bandwidth(Q, s),
        "bode_fano_factor": theory.bode_fano_factor(s),
    }


def reflection_near_resonance(Q, delta):
    return {"gamma2": theory.reflected_power(Q, delta)}


def mode_exact_bandwidth(kind, n, x, alpha):
    low, high = theory.mode_band_edges(x, kind, n, vswr_of(alpha))
    return {"x_low": low, "x_high": high, "fbw": (high - low) / x}


def rlc_q(topology, omega, R, L, dR_domega):
    q = theory.rlc_q(topology, omega, R, L, dR_domega)
    return named(q, q_rlc="conventional", q_z="impedance")


def wheeler_cylinder_q(k, volume, kappa):
    return {"q": theory.wheeler_cylinder_q(k, volume, kappa)}


def lorentz_tuning(Q_a, eta, rho, alpha):
    tuner = theory.lorentz_tuner(1 / (2 * np.pi), 1 + 1j * Q_a, eta, rho)
    band = theory.exact_bandwidth(
        lambda w: 1 + 1j * w * Q_a + tuner.impedance(w), 1, vswr_of(alpha)
    )
    design = named(tuner, A="strength", g="damping", omega0_C_Ra="capacitance", q_z="q")
    return design | {"fbw": band.fractional}


def link_capacity(B, P, G_T, A_R, loss, r, T):
    link = theory.link_capacity(
        B, power=P, gain=G_T, effective_area=A_R, distance=r, temperature=T, path_factor=loss
    )
    return named(link, capacity="capacity", capacity_infinite_bandwidth="infinite_bandwidth")


def fano_dipole_bandwidth(x, gamma):
    return {"fbw": theory.fano_dipole_bandwidth(x, theory.vswr_from_reflection(gamma))}


def mode_exterior(n, x):
    z_tm, z_te = (theory.wave_impedance(x, kind, n) for kind in ("TM", "TE"))
    energies = named(theory.exterior_q(x, n), q_dominant="dominant", q_subdominant="subdominant")
    return energies | {"r_tm": z_tm.real, "x_tm": z_tm.imag, "r_te": z_te.real}


def mode_exterior_log10(n, x):
    logs = theory.log10_exterior_q(x, n)
    return named(logs, log10_q_dominant="dominant", log10_q_subdominant="subdominant")


def mode_q_z(n, x):
    return {f"q_{kind}": theory.yaghjian_q(x, kind, n) for kind in ("tm", "te", "tmte")} | {
        "q_chu_approx": theory.chu_approximate_q(x, n),
        "q_chu_circular": theory.chu_approximate_q(x, n, circular=True),
    }


def _mode(mode):
    Z = mode.impedance
    return {"resistance": Z.real, "reactance": Z.imag, "q_e": mode.q_e, "q_m": mode.q_m}


def sheet_mode(kind, n, x):
    return _mode(theory.sheet_mode(x, kind, n))


def sheet_resonant_pair(n_tm, n_te, x):
    pair = theory.resonant_pair(x, n_tm, n_te)
    return vars(pair) | {"power_ratio_tm_te": pair.power_ratio}


def sheet_polarisation_q(x):
    q_lp, q_cp = theory.axial_ratio_q(x, [np.inf, 0])
    elliptical = named(theory.resonant_pair(x), q_ep="q", axial_ratio_ep="axial_ratio")
    return elliptical | {"q_lp": q_lp, "q_cp": q_cp}


def sheet_q_for_axial_ratio(x, ar_db):
    return {"q": theory.axial_ratio_q(x, ar_db)}


def sheet_spectrum_q(x, spectrum):
    return vars(theory.sheet_spectrum_q(x, spectrum))


def core_mode(kind, n, x, **core):
    return _mode(theory.core_mode(x, kind, n, **core))


def core_small_size_ratio(kind, n, w, fill):
    material = {"eps_r" if kind == "TM" else "mu_r": w}
    return {"q_over_q_dominant": theory.small_core_q_ratio(kind, n, fill=fill, **material)}


def core_optimal_mu(n, x, eps_r):
    core = theory.optimal_permeability(x, n, eps_r=eps_r)
    return vars(core) | {"q_over_q_dominant": core.q_over_chu}


def core_first_resonance(kind, n, x, **core):
    return vars(theory.resonant_permeability(x, kind, n, **core))


def chu_omni(N, x):
    first, third = (theory.chu_omnidirectional(x, N, goal) for goal in ("gain", "gain/q"))
    return named(first, gain_I="gain", q_I="q") | named(third, gain_III="gain", q_III="q")


def supergain_limits(x):
    return vars(theory.supergain_limits(x)) | {"disk": theory.disk_gain(x)}


def harrington_q(N, x):
    return named(theory.harrington_q(x, N), q_h="harrington", q_f="fante", q_a="revised")


def max_directivity_q_bounded(x, Q, modal_q):
    best = theory.max_directivity(x, Q, modal_q=modal_q)
    return named(best, directivity="directivity", multiplier="multiplier")


def max_directivity_approximations(x, Q):
    return {
        "two_mode": theory.two_mode_directivity(x, Q),
        "fixed_multiplier": theory.fixed_multiplier_directivity(x, Q),
    }


def max_gain_tuned(x, r, model):
    return vars(theory.max_gain(x, r * ETA0, model=model))


def max_gain_self_resonant(x, r, model):
    best = theory.max_gain(x, r * ETA0, model=model, self_resonant=True)
    return vars(best) | {"q": best.q}


def max_gain_q_bounded(x, r, Q, n_max, **problem):
    return vars(theory.max_gain_q_bounded(x, r * ETA0, Q, max_degree=n_max, **problem))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("quantity", QUANTITIES)
def test_reference_value(quantity):
    for case in QUANTITIES[quantity]["cases"]:
        computed = globals()[quantity](**case["args"])
        found = {name: computed[name] for name in case["values"]}
        assert found == pytest.approx(case["values"], rel=1e-11, abs=0), case["args"]

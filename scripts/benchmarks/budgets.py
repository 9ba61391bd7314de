"""What everyday jobs cost on two threads. Functions named `_time_*` run in their own processes."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.measure import FIELDQ, best_of, isolated, run_command, table


def _time_stages() -> list[tuple[str, float]]:
    import fieldq
    from fieldq.fields.solution import Solution
    from fieldq.jobs.analysis import analyze
    from fieldq.jobs.solving import system_of
    from fieldq.jobs.tune.job import tune
    from fieldq.quality.q_energy import q_energy
    from fieldq.solver.solve import solve_system

    case = fieldq.load("kim-helix")
    found = tune(case)
    tuned, solved = found.case, found.solved
    steps = {
        "read the case": partial(fieldq.load, "kim-helix"),
        "mesh": partial(system_of, tuned),
        "fill Z and Z′": partial(solved.system.matrices, solved.omega),
        "fill, factor and solve": partial(solve_system, solved.system, solved.omega),
        "tune": partial(tune, case),
        "far field, modes and bounds": lambda: analyze(found, field_q=False),
        "field Q": lambda: q_energy(Solution.of(solved), []),
    }
    return [(name, best_of(2, step)[0]) for name, step in steps.items()]


def stages() -> None:
    """Each stage of kim-helix."""
    table(["stage of kim-helix", "s"], isolated(_time_stages)[0])


def _commands(commands: list[tuple[str, list[object], dict[str, str]]]) -> None:
    def rows():
        for name, arguments, environment in commands:
            finished = run_command([*FIELDQ, *arguments], **environment)
            yield name, finished.seconds, round(finished.megabytes)

    table(["command", "s", "MB"], rows())


def jobs() -> None:
    """Longer jobs as whole processes, with their kernels compiled."""
    permeabilities = ",".join(f"{x:.3g}" for x in np.geomspace(5, 100, 30))
    with tempfile.TemporaryDirectory() as folder:
        study, stored, plate = (Path(folder, name) for name in ("study", "run", "plate.toml"))
        plate.write_text(
            'frequency = "100 MHz"\n[surface.plate]\nshape = "rectangle"\nsize = [0.2, 0.1]\n'
            "surface_resistance = 0.01\n[solver]\nrefine = 2\n"
        )
        for warm_up in (["kim-helix", "--out", stored], ["dipole", "--set", _SMALL_BODY]):
            run_command([*FIELDQ, "run", *warm_up])
        picture = ["view", stored, "--show", "energy", "--save", stored / "a.png"]
        run_command([*FIELDQ, *picture])
        vary = ["--vary", f"body.core.mu_r={permeabilities}", "--no-field-q", "--out", study]
        commands = {
            "study of kim-helix, 30 permeabilities": ["study", "kim-helix", *vary],
            "picture of kim-helix": picture,
            "limits of a plate": ["limits", plate],
            "verify": ["verify"],
        }
        _commands([(name, arguments, {}) for name, arguments in commands.items()])


_SMALL_BODY = 'body.b={shape="sphere", radius=0.02, center=[0.1,0,0], eps_r=4, method="surface"}'


def theory() -> None:
    """A million values of each dipole bound."""
    from fieldq import theory

    x = np.linspace(0.01, 2, 10**6)
    bounds = {
        "NumPy, 1/x³ + 1/x": lambda: 1 / x**3 + 1 / x,
        "chu_q": partial(theory.chu_q, x),
        "yaghjian_q": partial(theory.yaghjian_q, x, "TE"),
        "thal_q": partial(theory.thal_q, x, "TM"),
    }
    table(["a million values of", "s"], ([name, best_of(3, f)[0]] for name, f in bounds.items()))

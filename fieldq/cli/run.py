"""`fieldq run`."""

from typing import Annotated

import typer

from fieldq.cli.options import (
    CaseArgument,
    FrequencyOption,
    JsonOption,
    OutOption,
    SetOption,
    load_case,
    option_quantity,
)
from fieldq.cli.output import emit, showing_progress


def command(
    source: CaseArgument,
    frequency: FrequencyOption = None,
    settings: SetOption = None,
    field_q: Annotated[
        bool, typer.Option("--field-q/--no-field-q", help="Integrate the fields' Q-energy.")
    ] = True,
    vswr: Annotated[str, typer.Option(metavar="S", help="VSWR at the band's edges.")] = "2",
    out: OutOption = None,
    as_json: JsonOption = False,
) -> None:
    """Solve a case: impedance, Q three ways, spherical modes and bounds."""
    case = load_case(source, settings, frequency)
    if frequency is not None and case.tune and case.tune.vary.lower() == "frequency":
        case = case.with_values({"tune": None})
    edge = option_quantity("--vswr", vswr, "number") or 0.0

    from fieldq.cli.run_summary import summary
    from fieldq.io.exports import write_exports
    from fieldq.io.text import write_text
    from fieldq.study.plain import to_json
    from fieldq.study.run import run

    with showing_progress():
        result = run(case, field_q=field_q, vswr=edge)
        if out is not None:
            write_exports(result.solution, out)
            write_text(out / "result.json", to_json(result))
    emit(result, as_json, summary)

"""All that `--out` writes for a run or for limits."""

from pathlib import Path

from fieldq.errors import InputError
from fieldq.io.exports import write_exports
from fieldq.io.stored import claim_folder, write_result
from fieldq.study.limits_result import Limits
from fieldq.study.result import Result


def save(
    result: Result | Limits, folder: str | Path, *, overwrite: bool = False, report: bool = True
) -> None:
    """Store a result in `folder`, with its exports and, if `report`, report.html and the figures.

    A folder that already holds such a result is refused unless `overwrite`. The numbers are written
    first, so that nothing that follows can lose them.
    """
    if not isinstance(result, Result | Limits):
        raise InputError(f"expected the result of a run or of limits, not {result!r:.60}")
    region = result.limit.limits if isinstance(result, Result) and result.limit else None
    stored = [result, region] if region else [result]
    for each in stored:
        claim_folder(folder, overwrite, "run" if isinstance(each, Result) else "limits")
    for each in stored:
        write_result(each, folder)
    if isinstance(result, Result):
        write_exports(result.solution, folder)
    if report:
        from fieldq.view.report import write_report

        write_report(result, folder)

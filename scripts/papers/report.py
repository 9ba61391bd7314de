"""Rows of published against computed values, and figures."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from matplotlib.figure import Figure
from PIL import Image

from fieldq.view.style import styled


class Row(NamedTuple):
    """A value as it was published, and as computed. They agree if they differ by `allowed` or less.

    `allowed` is a number, or a share such as "1.5 %". None marks a published value that is known
    not to be met, for the reason in `note`.
    """

    quantity: str
    published: float
    computed: Any
    allowed: float | str | None
    note: str = ""

    @property
    def agrees(self) -> bool:
        if self.allowed is None:
            return True
        margin = self.allowed
        if isinstance(margin, str):
            margin = float(margin.removesuffix("%")) / 100 * abs(self.published)
        return bool(abs(self.computed - self.published) <= margin)


Rows = Iterator[Row]


def table(rows: list[Row]) -> str:
    """Return the rows as Markdown."""
    lines = ["| Quantity | Published | Computed | Within | Note |", "|---|--:|--:|--:|---|"]
    for row in rows:
        within = "differs" if row.allowed is None else row.allowed
        within = within if row.agrees else f"**not {within}**"
        numbers = f"{row.published:g} | {float(row.computed):.4g} | {within}"
        lines.append(f"| {row.quantity} | {numbers} | {row.note} |")
    return "\n".join(lines)


@contextmanager
def panels(path: Path, rows: int, columns: int) -> Iterator[Any]:
    """Yield a flat array of axes, and then save their figure as a small PNG."""
    with styled():
        figure = Figure(figsize=(3.4 * columns, 2.8 * rows))
        yield figure.subplots(rows, columns, squeeze=False).ravel()
        for axes in figure.axes:
            if axes.get_legend_handles_labels()[0]:
                axes.legend(fontsize=7)
        drawn = io.BytesIO()
        figure.savefig(drawn, format="png", dpi=100)
    Image.open(drawn).convert("RGB").quantize(96, Image.Quantize.MAXCOVERAGE).save(
        path, optimize=True
    )

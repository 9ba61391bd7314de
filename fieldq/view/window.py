"""The interactive window: drag to turn, with sliders for the slice and the phase."""

from collections.abc import Sequence
from typing import Any

import pyvista as pv

from fieldq.view.near_field import Sliced
from fieldq.view.painter import Painter, Phase
from fieldq.view.picture import Camera, ColorScale, Layer, Panel, scales_of
from fieldq.view.render import add_layer, look_at

# VTK's own font lacks these.
_PLAIN = str.maketrans("ω−⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "w--0123456789")


def _plain(text: str) -> str:
    return text.replace("ωt", "phase").replace("m²", "m^2").replace("m³", "m^3").translate(_PLAIN)


class Window:
    """Shows a painter's panels side by side, and paints them again when a slider is let go."""

    def __init__(
        self, painter: Painter, heading: Sequence[str], phase: Phase, camera: Camera
    ) -> None:
        self._painter, self.phase, self.position = painter, phase, None
        self.panels = painter.frames([phase])[0]
        self._columns = min(2, len(self.panels))
        rows = len(self.panels) // self._columns
        self.plotter: Any = pv.Plotter(
            shape=(rows, self._columns),
            window_size=[1100, 850],
            title=f"fieldq: {heading[0]}",
            border=False,
            off_screen=False,
            notebook=False,
        )
        self.plotter.set_background("white")
        self._actors: list[dict[Layer, Any]] = [{} for _ in self.panels]
        self._draw()
        for index, panel in enumerate(self.panels):
            self._furnish(index, panel, camera)
        self.plotter.link_views()
        self.plotter.subplot(0, 0)
        self.plotter.add_text(_plain(heading[1]), "upper_left", 8, "black")
        self._add_sliders()

    def _draw(self) -> None:
        for index, (panel, actors) in enumerate(zip(self.panels, self._actors, strict=True)):
            self.plotter.subplot(*divmod(index, self._columns))
            for layer in set(actors) - set(panel.layers):
                self.plotter.remove_actor(actors.pop(layer), reset_camera=False, render=False)
            for layer in panel.layers:
                if layer not in actors and len(layer.cells):
                    actors[layer] = add_layer(self.plotter, layer, 1.5)
            title = _plain(panel.title.replace("×10", "e").replace(" 10⁻", " 1e-"))
            self.plotter.add_text(f"\n{title}", "upper_edge", 10, "black", name=f"title {index}")

    def _furnish(self, index: int, panel: Panel, camera: Camera) -> None:
        self.plotter.subplot(*divmod(index, self._columns))
        width = max(other.half_width(camera) for other in self.panels)
        look_at(self.plotter, panel, camera, width * (1.25 if len(self.panels) != 2 else 1.7))
        self.plotter.add_axes(color="black")
        if panel.labels:
            texts, places = zip(*panel.labels, strict=True)
            looks = {"shape": None, "show_points": False, "always_visible": True, "bold": False}
            names = [f"  {text}".replace("$", "") for text in texts]
            self.plotter.add_point_labels(list(places), names, font_size=14, **looks)
        earlier = scales_of(self.panels[:index])
        for count, scale in enumerate(s for s in scales_of([panel]) if s not in earlier):
            self._add_bar(scale, 0.03 + 0.1 * count)

    def _add_bar(self, scale: ColorScale, height: float) -> None:
        ends = scale.low, scale.high
        table = pv.LookupTable(scale.colormap, scalar_range=ends, log_scale=scale.logarithmic)
        mapper = pv.DataSetMapper()
        mapper.lookup_table, mapper.scalar_range = table, ends
        place = {"position_x": 0.25, "position_y": height, "width": 0.6, "height": 0.08}
        fonts = {"title_font_size": 14, "label_font_size": 12, "color": "black", "fmt": "%.3g"}
        self.plotter.add_scalar_bar(_plain(scale.label), mapper=mapper, **place, **fonts)

    def _add_sliders(self) -> None:
        if isinstance(self._painter, Sliced):
            sampler = self._painter.sampler
            unit, factor = ("m", 1.0) if sampler.half > 2 else ("mm", 1e3)
            ends = [factor * corner[sampler.axis] for corner in (sampler.low, sampler.high)]
            title, start = f"slice at {'xyz'[sampler.axis]} ({unit})", factor * sampler.position
            self._add_slider(title, ends, start, 0.04, lambda x: self.update(position=x / factor))
        if self._painter.oscillates:
            start = (self.phase or 0.0) % 360
            self._add_slider(
                "phase (deg)", [0, 360], start, 0.7, lambda x: self.update(phase=round(x))
            )

    def _add_slider(self, title: str, ends: Any, start: float, left: float, moved: Any) -> None:
        # pyvista calls back once as it makes the slider, which must not replace the amplitude.
        listeners: list[Any] = []
        self.plotter.add_slider_widget(
            lambda value: [listener(value) for listener in listeners],
            ends,
            start,
            title,
            pointa=(left, 0.86),
            pointb=(left + 0.26, 0.86),
            color="black",
            title_height=0.02,
            fmt="%.4g",
            slider_width=0.025,
            tube_width=0.006,
        )
        listeners.append(moved)

    def update(self, phase: Phase = None, position: float | None = None) -> None:
        """Show another instant (degrees), or move the slice (metres)."""
        self.phase = self.phase if phase is None else phase
        self.position = self.position if position is None else position
        self.panels = self._painter.frames([self.phase], self.position)[0]
        self._draw()
        self.plotter.render()

    def run(self) -> None:
        """Open the window, and return when it is closed."""
        self.plotter.show()

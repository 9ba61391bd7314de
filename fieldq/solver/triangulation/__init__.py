"""One conforming triangle mesh of an antenna's sheets and bodies."""

from fieldq.solver.triangulation.build import triangulate
from fieldq.solver.triangulation.result import Cut, Triangulation

__all__ = ["Cut", "Triangulation", "triangulate"]

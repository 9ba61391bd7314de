"""Write the example meshes beside this script, or into the folder given: `python meshes/make.py`.

All are in millimetres.
"""

import sys
from collections.abc import Callable
from pathlib import Path

import gmsh

occ = gmsh.model.occ


def sphere() -> None:
    """A ball of radius 32 mm, in the group "core"."""
    occ.addSphere(0, 0, 0, 32)
    occ.synchronize()
    gmsh.model.addPhysicalGroup(2, [1], name="core")
    gmsh.option.setNumber("Mesh.MeshSizeMax", 10)


def printed_dipole() -> None:
    """A 50 × 4 mm "dipole" printed on a 60 × 20 × 10 mm "substrate", whose top is z = 0."""
    block, strip = occ.addBox(-30, -10, -10, 60, 20, 10), occ.addRectangle(-25, -2, 0, 50, 4)
    printed = occ.fragment([(3, block)], [(2, strip)])[1][1]
    occ.synchronize()
    gmsh.model.addPhysicalGroup(2, [tag for _, tag in gmsh.model.getEntities(2)], name="substrate")
    gmsh.model.addPhysicalGroup(2, [tag for _, tag in printed], name="dipole")
    gmsh.option.setNumber("Mesh.MeshSizeMax", 6)


def bow_tie() -> None:
    """A 200 × 100 mm bow tie in z = 0, with a neck 6 mm wide at the origin."""
    outline = [(0, -3), (100, -50), (100, 50), (0, 3), (-100, 50), (-100, -50)]
    points = [occ.addPoint(x, y, 0) for x, y in outline]
    lines = [occ.addLine(points[k - 1], points[k]) for k in range(len(points))]
    occ.addPlaneSurface([occ.addCurveLoop(lines)])
    gmsh.option.setNumber("Mesh.MeshSizeMax", 15)


def cube() -> None:
    """A 40 mm cube in the fewest triangles that gmsh makes, as a CAD export would be."""
    occ.addBox(-20, -20, -20, 40, 40, 40)
    gmsh.option.setNumber("Mesh.MeshSizeMin", 100)


def tube() -> None:
    """A tube along z, 30 mm long, with radii of 5 and 10 mm."""
    outer, inner = (occ.addCylinder(0, 0, -15, 0, 0, 30, radius) for radius in (10, 5))
    occ.cut([(3, outer)], [(3, inner)])


EXAMPLES: dict[str, tuple[Callable[[], None], dict[str, float]]] = {
    "sphere.msh": (sphere, {"Mesh.MshFileVersion": 2.2}),
    "printed-dipole.msh": (printed_dipole, {"Mesh.MshFileVersion": 4.1}),
    "bow-tie.vtk": (bow_tie, {}),
    "cube.stl": (cube, {}),
    "tube.step": (tube, {}),
}

if __name__ == "__main__":
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent
    for name, (draw, options) in EXAMPLES.items():
        gmsh.initialize(readConfigFiles=False)
        for option, value in {"General.Terminal": 0, **options}.items():
            gmsh.option.setNumber(option, value)
        draw()
        occ.synchronize()
        gmsh.model.mesh.generate(2)
        gmsh.write(str(folder / name))
        gmsh.finalize()

"""Draw docs/images/kim-helix.png: the cored helix, its current and its magnetic field.

Run it from anywhere with `python scripts/readme_picture.py [FILE]`. It needs OpenGL.
"""

import sys
import tempfile
from pathlib import Path

from PIL import Image

import fieldq

WIDTH = 1800
SCENES = {"geometry": {}, "current": {}, "h": {"extent": 1.8}}


def draw(target: Path) -> None:
    """Solve the bundled case, and write its scenes side by side."""
    solution, pictures = fieldq.solve(fieldq.load("kim-helix")), []
    with tempfile.TemporaryDirectory() as folder:
        for show, options in SCENES.items():
            path = Path(folder, f"{show}.png")
            fieldq.scene(solution, show, **options).save(path)
            with Image.open(path) as picture:
                pictures.append(picture.convert("RGB"))
    width, height = pictures[0].width, max(picture.height for picture in pictures)
    sheet = Image.new("RGB", (len(pictures) * width, height), "white")
    for index, picture in enumerate(pictures):
        sheet.paste(picture, (index * width, 0))
    size = WIDTH, round(WIDTH * sheet.height / sheet.width)
    sheet.resize(size, Image.Resampling.LANCZOS).save(target, optimize=True)


if __name__ == "__main__":
    default = Path(__file__).parent.parent / "docs" / "images" / "kim-helix.png"
    draw(Path(sys.argv[1]) if len(sys.argv) > 1 else default)

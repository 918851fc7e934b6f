"""Makes the README's animation and the plot in docs/images/, by running the real commands.

    scripts/run python scripts/make_pictures.py

The animation is `mpsm view` in Chromium, with the slider dragged by the mouse.
"""

from __future__ import annotations

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image

from mpsm_ros.tasks import DEFAULT_TASK

ROOT = Path(__file__).parents[1]
sys.path.insert(0, str(ROOT / "test"))

from support.browser import View, opened, served  # noqa: E402

IMAGES = ROOT / "docs" / "images"
SIZE = 1000, 500
STEPS = 32
FRAME_MS, REST_MS = 80, 700


def record(view: View) -> list[Image.Image]:
    """A frame for each step of a drag from the highest z to the lowest."""
    view.until(lambda: len(view.path()))
    view.page.get_by_label("Ghost plays").click()
    track = view.track().bounding_box()
    frames = []
    for share in np.linspace(1, 0, STEPS):
        before = view.path()
        view.page.mouse.move(track["x"] + 1 + share * (track["width"] - 2), track["y"] + track["height"] / 2)
        if not frames:
            view.page.mouse.down()
        view.until(lambda before=before: not np.array_equal(view.path(), before))
        frames.append(view.picture())
    return frames


def save_loop(frames: list[Image.Image], path: Path) -> None:
    """There and back. With one palette and no dithering, what stands still is stored once."""
    sheet = Image.fromarray(np.vstack(frames[:: len(frames) // 3]))
    palette = sheet.quantize(255, Image.Quantize.MAXCOVERAGE, kmeans=4)
    there = [frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames]
    loop = there + there[-2:0:-1]
    times = [REST_MS if index % (len(there) - 1) == 0 else FRAME_MS for index in range(len(loop))]
    loop[0].save(path, save_all=True, append_images=loop[1:], duration=times, loop=0, optimize=True)


def main() -> None:
    IMAGES.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        family = f"{folder}/family.mpsm"
        subprocess.run(["mpsm", "train", "--task", DEFAULT_TASK, "--out", family], check=True)
        plot = f"{folder}/plot.png"
        subprocess.run(["mpsm", "plot", family, "--out", plot], check=True)
        Image.open(plot).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=4).save(
            IMAGES / "plot.png"
        )
        with served("mpsm", "view", family) as address, opened(address, *SIZE) as view:
            save_loop(record(view), IMAGES / "sweep.gif")


if __name__ == "__main__":
    main()

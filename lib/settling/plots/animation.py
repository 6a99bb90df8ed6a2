"""A moving picture of the chain."""

import io
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from IPython.display import Image, display
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image as Picture

from settling.checks import Array
from settling.plots.style import MARKS, panels

from .files import save_picture


def animate_chain(
    t: Array,
    motions: Mapping[str, Array],
    folder: str | Path | None = None,
    name: str = "",
    alt: str = "",
) -> None:
    """Show each criterion's chain, given its displacements (one row a time), beside their trace.

    The file is an animated PNG, so whatever cannot play it shows a complete still.
    """
    figure, (side, trace) = panels(["the masses", "the first mass"], height=2.0)
    figure.set_dpi(115)
    count = next(iter(motions.values())).shape[1]
    moving = []
    places = np.arange(count + 2.0)
    gain = 0.45 / max(abs(x).max() for x in motions.values())
    for row, (criterion, x) in enumerate(motions.items()):
        colour = MARKS[criterion]["color"]
        side.plot(places[[0, -1]], [-row] * 2, color="0.5", lw=0.8)
        moving += side.plot([], [], "s", color=colour, ms=14, animated=True)
        trace.plot(t, x[:, 0], color=colour, label=MARKS[criterion]["label"])
    side.vlines(places[1:-1], 0.5 - len(motions), 0.5, "0.7", ":", lw=0.8)
    side.set(xlim=places[[0, -1]], ylim=(0.5 - len(motions), 0.5), yticks=[], xticks=[])
    side.set_xlabel("the dotted lines mark rest")
    trace.set(xlim=(0, t[-1]), xlabel=r"$t\;\omega_{01}$", ylabel="displacement")
    trace.axhline(0, color="0.7", lw=0.6)
    trace.legend()
    clock = trace.axvline(0, color="k", lw=0.8, animated=True)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    background = canvas.copy_from_bbox(figure.bbox)
    frames = []
    for step, time in enumerate(t):
        canvas.restore_region(background)
        clock.set_xdata([time, time])
        for row, (masses, x) in enumerate(zip(moving, motions.values(), strict=True)):
            masses.set_data(places[1:-1] + gain * x[step], np.full(count, -row))
        for artist in (*moving, clock):
            figure.draw_artist(artist)
        frames.append(Picture.fromarray(np.array(canvas.buffer_rgba())[..., :3]))
    file = io.BytesIO()
    frames[0].save(file, "png", save_all=True, append_images=frames[1:], duration=120, loop=0)
    picture = file.getvalue()
    if folder is not None:
        picture = save_picture(Path(folder) / f"{name}.png", picture)
    display(Image(picture, width=frames[0].width, alt=alt or None))

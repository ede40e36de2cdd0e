"""Measured images above those that the fluid method has modelled."""

import io
from dataclasses import dataclass
from typing import Any

import numpy as np

from uromt.results import Result
from uromt.scene.compute.ranges import round_up

MOST_FRAMES = 6
_BRIGHT = 99.8  # the percentile at the top of the colour bar
_DPI = 100


@dataclass(frozen=True, eq=False)
class FitImages:
    """(frames, rows, columns): a few frames, each as its mean along the grid's shortest axis.

    ``aspect`` is a pixel's height over its width.
    """

    measured: np.ndarray
    modelled: np.ndarray
    titles: tuple[str, ...]
    aspect: float
    label: str


def fit_images(result: Result) -> FitImages:
    """Of a fluid fit. The frames lie closer together early on, when most happens."""
    fit, grid, units = result.fluid(), result.grid, result.units
    places = np.linspace(0, 1, MOST_FRAMES) ** 2 * (len(fit.frames) - 2)
    chosen = np.unique(1 + np.rint(places).astype(int))
    by_length = np.argsort(np.multiply(grid.shape, grid.edges), kind="stable")
    *depth, rows, columns = by_length.tolist()

    def flat(frames: np.ndarray) -> np.ndarray:
        turned = frames[chosen].transpose(0, rows + 1, columns + 1, *(axis + 1 for axis in depth))
        return turned.mean(axis=-1) if depth else turned

    return FitImages(
        flat(result.prepared.frames),
        flat(fit.frames),
        tuple(f"{units.frame_times[frame]:.4g} {units.time_label}" for frame in chosen),
        grid.edges[rows] / grid.edges[columns],
        "Mean in depth" if depth else "Intensity",
    )


def fit_images_png(
    images: FitImages,
    size: tuple[int, int],
    scale: float = 1.0,
    ink: str = "black",
    paper: str = "white",
) -> bytes:
    """Drawn at ``size`` in pixels, and that many times as fine."""
    # Without pyplot there is no global state, so any thread may draw.
    from matplotlib.figure import Figure

    figure = Figure((size[0] / _DPI, size[1] / _DPI), _DPI, facecolor=paper, layout="compressed")
    panels = figure.subplots(2, len(images.titles), squeeze=False)
    top = round_up(float(np.percentile(images.measured, _BRIGHT)))
    text: dict[str, Any] = {"color": ink, "fontsize": 8}
    rows = {"Measured": images.measured, "Modelled": images.modelled}
    for row, (name, frames) in zip(panels, rows.items(), strict=True):
        row[0].set_ylabel(name, rotation=0, ha="right", va="center", **text)
        for axes, frame in zip(row, frames, strict=True):
            drawn = axes.imshow(
                frame, cmap="inferno", vmin=0, vmax=top, origin="lower", aspect=images.aspect
            )
            axes.set(xticks=[], yticks=[], frame_on=False)
    for axes, title in zip(panels[0], images.titles, strict=True):
        axes.set_title(title, pad=3, **text)
    clips = max(images.measured.max(), images.modelled.max()) > top
    bar = figure.colorbar(drawn, ax=panels, pad=0.01, extend="max" if clips else "neither")
    bar.set_label(images.label, **text)
    bar.ax.tick_params(colors=ink, labelsize=8)
    file = io.BytesIO()
    figure.savefig(file, format="png", dpi=_DPI * scale)
    return file.getvalue()

"""Asking what a rendered picture shows."""

from dataclasses import replace

import numpy as np

from uromt.scene import Composer, Page, Pen, View, colour_table

SIZE = (240, 180)


def bare(*names, **settings):
    """A view of these layers with no mask and no labels, so that every pixel is theirs."""
    view = View(marker=False, scale_bar=False, caption=False, image=False).with_layer(
        "mask", visible=False
    )
    view = view.showing(*names)
    for name in names:
        view = view.with_layer(name, colour_bar=False, **settings)
    return view


def page_of(data, view, moment=None, size=SIZE, **changes):
    view = replace(view, **changes)
    return Page(Composer().compose(data, view, moment), view, size, Pen())


def inked(image, least=24):
    """Which pixels differ from the white background."""
    return 255 - np.asarray(image)[..., :3].min(axis=-1) >= least


def centre_of_ink(image):
    """(x, y) of the middle of what is drawn, in pixel coordinates."""
    ink = np.maximum(255.0 - np.asarray(image)[..., :3].min(axis=-1) - 20, 0)
    rows, columns = np.indices(ink.shape)
    return np.array([np.average(columns, weights=ink), np.average(rows, weights=ink)]) + 0.5


def places_on(colours, image):
    """For the boldest pixels, their place (0 to 1) on a colour map and their error in degrees.

    Hues are compared, as directions away from white, since a translucent pixel is paler.
    """
    ink = 255.0 - np.asarray(image)[..., :3].reshape(-1, 3)
    ink = ink[ink.max(axis=1) >= 0.6 * ink.max()]
    table = 255.0 - colour_table(colours)
    cosines = ink @ table.T / np.outer(np.linalg.norm(ink, axis=1), np.linalg.norm(table, axis=1))
    return cosines.argmax(axis=1) / 255, np.degrees(np.arccos(cosines.max(axis=1).clip(0, 1)))


def off_the_bar(colours, pixels):
    """For (..., 3) pixels, the place (0 to 1) of the nearest colour of a map, and how far it is."""
    gaps = np.abs(np.asarray(pixels, int)[..., None, :3] - colour_table(colours)).max(axis=-1)
    return gaps.argmin(axis=-1) / 255, gaps.min(axis=-1)


def colour_at(image, page, world):
    x, y, _ = page.viewports[0].project(world)
    return np.asarray(image)[int(y), int(x), :3].astype(int)

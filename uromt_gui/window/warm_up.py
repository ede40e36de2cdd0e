"""Importing libraries and compiling kernels in the background, when the app starts."""

import gc
from importlib import import_module
from importlib.util import find_spec

from uromt import scene, solver
from uromt.series.formats import load_readers
from uromt_gui.models.session import Session

COMPILING = "Compiling the solver for this computer (first launch only)"
KEY = "warm-up"
# Two threads that import parts of one package at once can each get it half made. So whatever
# the engine would import on first use is imported here, before any other job runs. The
# libraries of image formats come with their readers.
LIBRARIES = (
    "uromt_gui.window.workspace",
    "uromt_gui.view3d.canvas",
    "filelock",
    "h5py",
    "imagecodecs",
    "matplotlib.backends.backend_agg",
    "matplotlib.figure",
    "nibabel",
    "numba",
    "pooch",
    "requests",
    "scipy.io",
    "scipy.ndimage",
    "scipy.optimize",
    "scipy.sparse",
    "scipy.sparse.csgraph",
    "scipy.stats",
    "scipy.spatial.transform",
    "SimpleITK",
    "skimage.filters",
    "skimage.measure",
)
OPTIONAL = ("tfce",)


def warm_up_in_background(session: Session) -> None:
    """Import the libraries, then load or compile the kernels."""

    def load_libraries(*_: object) -> bool:
        for name in LIBRARIES:
            import_module(name)
        for name in filter(find_spec, OPTIONAL):
            import_module(name)
        load_readers()
        scene.load_renderers()
        return solver.kernels_cached()

    def load_kernels(cached: bool) -> None:
        from uromt.core.compiling import NO_CACHE, cache_failed

        def settle(_: object) -> None:
            # Libraries leave many objects that live for ever; collections need not scan them.
            gc.freeze()
            if cache_failed():
                session.messages.note(NO_CACHE)

        title = "Loading the solver" if cached else COMPILING
        if cache_failed():
            title = COMPILING.partition(" (")[0]
        session.jobs.start(title, lambda *_: solver.warm_up(), settle, key=KEY, quiet=cached)

    session.jobs.start_first("Loading libraries", load_libraries, load_kernels)

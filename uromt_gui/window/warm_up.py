"""Loading, behind the empty window, what the first solve and the first picture will need."""

import gc
from importlib import import_module

from uromt import solver
from uromt_gui.models.session import Session

COMPILING = "Compiling the solver for this computer (first launch only)"
KEY = "warm-up"


def warm_up_in_background(session: Session) -> None:
    """Import the views' libraries, then load or compile the kernels."""

    def load_views(*_: object) -> bool:
        import_module("uromt_gui.window.workspace")
        import_module("uromt_gui.view3d.canvas")
        return solver.kernels_cached()

    def load_kernels(cached: bool) -> None:
        title = "Loading the solver" if cached else COMPILING
        session.jobs.start(title, lambda *_: solver.warm_up(), _settle, key=KEY, quiet=cached)

    session.jobs.start("Loading the views", load_views, load_kernels, quiet=True)


def _settle(_: object) -> None:
    # Libraries leave many objects that live for ever; not scanning them keeps collections short.
    gc.freeze()

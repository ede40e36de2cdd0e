"""Setting up the process for a window, and running it."""

import gc
import logging
import signal
import sys
import threading
from collections.abc import Sequence
from logging.handlers import RotatingFileHandler
from pathlib import Path

from PySide6.QtCore import QSettings, QTimer
from PySide6.QtGui import QIcon, QOpenGLContext, QSurfaceFormat
from PySide6.QtWidgets import QApplication, QMessageBox

from uromt import __version__
from uromt_gui import theme
from uromt_gui.models.messages import Messages
from uromt_gui.models.places import log_file
from uromt_gui.models.recent import keep_settings_at_home
from uromt_gui.models.session import Session
from uromt_gui.system import NO_OPENGL
from uromt_gui.window.main_window import MainWindow
from uromt_gui.window.warm_up import warm_up_in_background


def run(paths: Sequence[Path], *, demo: bool) -> bool:
    """Run the app until its window is closed. False if it could not start."""
    app = create_application()
    if not _has_opengl():
        print(NO_OPENGL, file=sys.stderr)
        QMessageBox.critical(None, "urOMT", NO_OPENGL)
        return False
    window = open_window()
    signal.signal(signal.SIGINT, lambda *_: QTimer.singleShot(0, window.close))
    QTimer.singleShot(0, lambda: window.documents.start(paths, demo=demo))
    app.exec()
    window.shut_down()
    return True


def create_application() -> QApplication:
    surface = QSurfaceFormat()
    surface.setVersion(3, 2)
    surface.setProfile(QSurfaceFormat.OpenGLContextProfile.CoreProfile)
    surface.setDepthBufferSize(24)
    surface.setSwapInterval(0)
    QSurfaceFormat.setDefaultFormat(surface)
    app = QApplication(sys.argv[:1])
    app.setOrganizationName("urOMT")
    app.setApplicationName("urOMT")
    keep_settings_at_home()
    app.setApplicationVersion(__version__)
    app.setDesktopFileName("uromt")
    app.setWindowIcon(QIcon(str(theme.ASSETS / "uromt.svg")))

    def dress() -> None:
        theme.apply(str(QSettings().value("scheme", "system")))

    dress()
    app.styleHints().colorSchemeChanged.connect(dress)
    # Every Qt event that enters Python waits this long for a busy worker to let go.
    sys.setswitchinterval(0.0005)
    return app


def open_window() -> MainWindow:
    session = Session()
    _log_to_file()
    show_unexpected_errors(session.messages)
    _collect_garbage_on_this_thread(session)
    window = MainWindow(session)
    window.restore_geometry()
    window.show()
    warm_up_in_background(session)
    return window


def show_unexpected_errors(messages: Messages) -> None:
    """Log and show any exception that nothing caught, and carry on."""
    sys.excepthook = lambda _kind, error, _trace: messages.error(error)
    threading.excepthook = lambda caught: messages.error(caught.exc_value or "A thread failed.")


def _has_opengl() -> bool:
    context = QOpenGLContext()
    found = context.format() if context.create() else None
    return found is not None and (found.majorVersion(), found.minorVersion()) >= (3, 2)


def _log_to_file() -> None:
    try:
        handler = RotatingFileHandler(log_file(), maxBytes=2**20, backupCount=1, encoding="utf-8")
    except OSError:  # a read-only home is no reason not to start
        return
    handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s"))
    log = logging.getLogger("uromt")
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    log.info("urOMT %s, Python %s, %s", __version__, sys.version.split()[0], sys.platform)


def _collect_garbage_on_this_thread(session: Session) -> None:
    """Left alone, Python collects on whichever thread allocates, and destroys widgets there."""

    young_limit, older_limit = 700, 10  # Python's own

    def collect() -> None:
        young, middle, old = gc.get_count()
        if old > older_limit and not session.jobs.busy:  # a full collection is a stall
            gc.collect()
        elif young > young_limit:
            gc.collect(1 if middle > older_limit else 0)

    gc.disable()
    timer = QTimer(session, interval=200)
    timer.timeout.connect(collect)
    timer.start()

"""The menu bar."""

from collections.abc import Mapping, Sequence
from functools import partial

from PySide6.QtCore import QObject, QSettings, QUrl
from PySide6.QtGui import QAction, QActionGroup, QDesktopServices
from PySide6.QtWidgets import QMainWindow, QMenu

from uromt_gui import theme
from uromt_gui.cohort import CohortLauncher
from uromt_gui.documents.documents import Documents
from uromt_gui.models.places import log_file
from uromt_gui.models.recent import recent_paths
from uromt_gui.models.session import Session
from uromt_gui.widgets import make_action
from uromt_gui.widgets.saving import save, save_as
from uromt_gui.window import help
from uromt_gui.window.manual import Manual

TITLES = ("&File", "&Edit", "&View", "&Solve", "E&xport", "&Help")
SCHEMES = {"system": "As the system", "light": "Light", "dark": "Dark"}


class Menus(QObject):
    """The window's own entries. Those of the panels join them through `extend`."""

    def __init__(self, session: Session, documents: Documents, window: QMainWindow) -> None:
        super().__init__(window)
        self._session, self._documents, self._window = session, documents, window
        self.menus = {title.replace("&", ""): window.menuBar().addMenu(title) for title in TITLES}
        self._fill_file()
        self.menus["View"].addSeparator()
        self.menus["View"].addMenu(self._appearance())
        self._fill_help()
        self.extend({})

    def extend(self, groups: Mapping[str, Sequence[Sequence[QAction]]]) -> None:
        """Put groups of actions into the menus, above each menu's last separator."""
        for title, menu in self.menus.items():
            for group in groups.get(title, ()):
                separators = [action for action in menu.actions() if action.isSeparator()]
                end = separators[-1] if separators else menu.addSeparator()
                menu.insertSeparator(end)
                menu.insertActions(end, list(group))
            menu.menuAction().setEnabled(bool(menu.actions()))
        for action in self._saving:
            action.setEnabled(bool(groups))

    def _fill_file(self) -> None:
        session, documents, window = self._session, self._documents, self._window
        menu = self.menus["File"]
        self._recent = QMenu("Open &recent", menu)
        self._recent.aboutToShow.connect(self._fill_recent)
        self._saving = [
            make_action(self, "&Save study", partial(save, session, window), keys=["Ctrl+S"]),
            make_action(
                self, "Save study &as…", partial(save_as, session, window), keys=["Ctrl+Shift+S"]
            ),
        ]
        menu.addActions(
            [
                make_action(self, "&Open…", documents.choose_files, keys=["Ctrl+O"]),
                make_action(
                    self, "Open &folder or result…", documents.choose_folder, keys=["Ctrl+Shift+O"]
                ),
                self._recent.menuAction(),
                make_action(self, "Open the &demo", documents.open_demo),
                make_action(self, "Open the &paper's rat", documents.open_rat),
                CohortLauncher(session, documents, window).action,
            ]
        )
        menu.addSeparator()
        menu.addActions(self._saving)
        menu.addSeparator()
        menu.addAction(make_action(self, "&Quit", window.close, keys=["Ctrl+Q"]))

    def _fill_recent(self) -> None:
        self._recent.clear()
        for path in recent_paths():
            text, show = str(path).replace("&", "&&"), partial(self._documents.open, [path])
            self._recent.addAction(make_action(self._recent, text, show))
        if self._recent.isEmpty():
            self._recent.addAction("Nothing yet").setEnabled(False)

    def _appearance(self) -> QMenu:
        menu, group = QMenu("&Appearance", self._window), QActionGroup(self)
        for scheme, text in SCHEMES.items():
            action = make_action(group, text, partial(_choose_scheme, scheme), checkable=True)
            action.setChecked(scheme == QSettings().value("scheme", "system"))
            menu.addAction(action)
        return menu

    def _fill_help(self) -> None:
        about = partial(help.show_page, self._window, "About urOMT", help.ABOUT, 260)
        self.menus["Help"].addActions(
            [
                make_action(self, "&Manual", self._show_manual, keys=["F1"]),
                make_action(self, "&Keys and mouse", self._show_keys, keys=["Shift+F1"]),
                make_action(self, "Make &practice scans…", self._documents.make_practice_scans),
                make_action(self, "Show the &log", _show_log),
                make_action(self, "&About urOMT", about),
            ]
        )

    def _show_manual(self) -> None:
        manual = self._window.findChild(Manual) or Manual(self._window)
        manual.show()
        manual.raise_()

    def _show_keys(self) -> None:
        from uromt_gui.drawing import KEYS  # with the views, which load after the window is up

        drawing = {keys for keys, _ in KEYS}
        general = [
            entry for entry in help.menu_keys(self.menus.values()) if entry[0] not in drawing
        ]
        page = help.keys_page(
            {"Slices and drawing": KEYS, "3D view": help.VIEW_3D_KEYS, "Menus": general}
        )
        help.show_page(self._window, "Keys and mouse", page, 600)


def _choose_scheme(scheme: str, _checked: bool) -> None:
    QSettings().setValue("scheme", scheme)
    theme.apply(scheme)


def _show_log() -> None:
    QDesktopServices.openUrl(QUrl.fromLocalFile(log_file()))

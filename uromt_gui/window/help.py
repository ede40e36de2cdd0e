"""The Help menu's pages."""

from collections.abc import Iterable
from html import escape

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QMenu, QTextBrowser, QWidget

from uromt import __version__
from uromt_gui.widgets import column
from uromt_gui.widgets.controls import spell_keys

Keys = Iterable[tuple[str, str]]

VIEW_3D_KEYS = (
    ("Drag", "Turn"),
    ("Right-drag, or Shift+drag", "Move"),
    ("Wheel", "Zoom"),
    ("Double-click", "Fit"),
    ("Click", "Plot a line's values, or move the crosshair to a point of a volume"),
)
ABOUT = f"""
<h2>urOMT {__version__}</h2>
<p>Unbalanced regularized optimal mass transport for dynamic images. MIT licence.</p>
<p>The method is that of Xinan Chen, Helene Benveniste and Allen Tannenbaum, <i>Unbalanced
Regularized Optimal Mass Transport with Applications to Fluid Flows in the Brain</i>.
Please cite it with your results.</p>
"""


def menu_keys(menus: Iterable[QMenu]) -> Keys:
    """The keys of the menus' own actions, so that Help cannot fall behind them."""
    actions = (action for menu in menus for action in menu.actions() if action.shortcuts())
    return [(spell_keys(action), action.iconText()) for action in actions]


def keys_page(groups: dict[str, Keys]) -> str:
    rows = []
    for title, keys in groups.items():
        rows.append(f"<tr><td colspan=2><h3>{escape(title)}</h3></td></tr>")
        rows += [f"<tr><td><b>{escape(k)}</b></td><td>{escape(does)}</td></tr>" for k, does in keys]
        rows.append("<tr><td></td></tr>")
    return f"<table cellpadding=3>{''.join(rows)}</table>"


def show_page(parent: QWidget, title: str, html: str, height: int) -> None:
    """Show a page that can stay open beside the work."""
    dialog = QDialog(parent)
    dialog.setWindowTitle(title)
    page = QTextBrowser()
    page.setHtml(html)
    page.document().setDocumentMargin(12)
    buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
    buttons.rejected.connect(dialog.reject)
    dialog.finished.connect(dialog.deleteLater)
    column(page, buttons, parent=dialog, margin=10)
    dialog.resize(600, height)
    dialog.show()

"""Colours, icons and the style sheet, in light and dark.

Widgets take a look by a ``role`` property: ``primary`` for the one button that a panel is for;
``hint``, ``heading``, ``title``, ``warning`` and ``error`` for labels. A widget that paints itself
reads `colors` and redraws when `events` ``.changed`` fires.
"""

from dataclasses import asdict, dataclass
from pathlib import Path
from string import Template
from typing import TypeVar

import qtawesome
from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QColor, QIcon, QPalette
from PySide6.QtWidgets import QApplication, QWidget

ASSETS = Path(__file__).with_name("assets")
W = TypeVar("W", bound=QWidget)


@dataclass(frozen=True)
class Colors:
    """One scheme, as ``#rrggbb``. ``curves`` is a cycle for plots that colour-blind eyes part."""

    dark: bool
    window: str
    base: str
    raised: str
    hover: str
    border: str
    text: str
    muted: str
    disabled: str
    accent: str
    on_accent: str
    selected: str
    good: str
    warning: str
    error: str
    curves: tuple[str, ...]


LIGHT = Colors(
    dark=False,
    window="#f3f4f6",
    base="#ffffff",
    raised="#fcfcfd",
    hover="#e5e8ec",
    border="#d0d5dc",
    text="#1d2430",
    muted="#5d6775",
    disabled="#a3abb6",
    accent="#1f6fd0",
    on_accent="#ffffff",
    selected="#d6e6fa",
    good="#1d7f4e",
    warning="#9a5b00",
    error="#c0322b",
    curves=("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#b58900", "#56b4e9", "#7a5cc7", "#666666"),
)
DARK = Colors(
    dark=True,
    window="#23272e",
    base="#191c21",
    raised="#2e333c",
    hover="#383e49",
    border="#3d444f",
    text="#e3e7ec",
    muted="#9aa4b2",
    disabled="#626b78",
    accent="#5aa2f5",
    on_accent="#0d1622",
    selected="#29435f",
    good="#5cc48c",
    warning="#e8b04f",
    error="#f27b72",
    curves=("#56b4e9", "#f0894a", "#3cc9a0", "#e394c0", "#e8d74f", "#7f9cf5", "#b49cf2", "#b0b0b0"),
)


class _Events(QObject):
    changed = Signal()


events = _Events()
_current = LIGHT
# Icons keep these objects and read them as they paint, so every icon follows the scheme.
_inks = {name: QColor(value) for name, value in asdict(LIGHT).items() if isinstance(value, str)}


def colors() -> Colors:
    return _current


def icon(name: str, color: str = "text") -> QIcon:
    """A qtawesome icon, ``mdi6.`` unless another prefix is given, in a field of `Colors`."""
    ink = _inks[color]
    return qtawesome.icon(
        name if "." in name else f"mdi6.{name}",
        color=ink,
        color_active=ink,
        color_selected=ink,
        color_disabled=_inks["disabled"],
    )


def styled(widget: W, role: str) -> W:
    """Give a widget one of the roles of the style sheet, and return it."""
    if widget.property("role") != role:
        widget.setProperty("role", role)
        widget.style().unpolish(widget)
        widget.style().polish(widget)
    return widget


def apply(scheme: str = "system") -> None:
    """Dress the application in ``"light"``, ``"dark"`` or the ``"system"``'s scheme."""
    global _current
    app = QApplication.instance()
    assert isinstance(app, QApplication)
    system_is_dark = app.styleHints().colorScheme() == Qt.ColorScheme.Dark
    _current = DARK if scheme == "dark" or (scheme == "system" and system_is_dark) else LIGHT
    for name, ink in _inks.items():
        ink.setRgba(QColor(getattr(_current, name)).rgba())
    if not app.styleSheet():
        app.setStyle("Fusion")
    app.setPalette(_palette(_current))
    sheet = Template((ASSETS / "style.qss").read_text(encoding="utf-8"))
    app.setStyleSheet(sheet.substitute(asdict(_current), assets=ASSETS.as_posix()))
    events.changed.emit()


def _palette(scheme: Colors) -> QPalette:
    role = QPalette.ColorRole
    palette = QPalette(QColor(scheme.raised), QColor(scheme.window))
    for color, roles in (
        (scheme.window, (role.Window, role.AlternateBase)),
        (scheme.base, (role.Base, role.ToolTipBase)),
        (scheme.border, (role.Mid,)),
        (scheme.text, (role.WindowText, role.Text, role.ButtonText, role.ToolTipText)),
        (scheme.muted, (role.PlaceholderText,)),
        (scheme.accent, (role.Highlight, role.Accent, role.Link)),
        (scheme.on_accent, (role.HighlightedText,)),
    ):
        for each in roles:
            palette.setColor(each, QColor(color))
    for each in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(scheme.disabled))
    return palette

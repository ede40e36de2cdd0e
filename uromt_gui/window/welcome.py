"""The welcome page, shown before anything is open."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QFrame, QLabel, QLayout, QWidget

from uromt.series.formats import FORMAT_NAMES
from uromt.study import rat
from uromt_gui import theme
from uromt_gui.documents.documents import Documents
from uromt_gui.models.recent import recent_paths
from uromt_gui.widgets import ElidedLabel, button, column, hint, row

RECENT_SHOWN = 5


class Welcome(QWidget):
    """Ways to begin: open, drop files, a recent study, the demo or the paper's rat."""

    def __init__(
        self, documents: Documents, activity: QWidget, parent: QWidget | None = None
    ) -> None:
        super().__init__(parent)
        logo = QLabel(pixmap=QIcon(str(theme.ASSETS / "uromt.svg")).pixmap(72))
        name = column(
            theme.styled(QLabel("urOMT"), "title"),
            hint("Where a tracer flows, enters and leaves, from a series of images."),
        )
        name.setSpacing(0)
        heading = row(logo, name)
        heading.setSpacing(14)
        heading.setStretch(1, 1)

        card = QWidget()
        card.setFixedWidth(580)
        content = column(heading, _drop_area(documents), _rat(documents), parent=card)
        content.addLayout(row(None, activity, None))
        content.setSpacing(16)
        if recent := recent_paths()[:RECENT_SHOWN]:
            links = column(theme.styled(QLabel("Recent"), "heading"))
            links.setSpacing(0)
            for path in recent:
                link = button(
                    path.name.replace("&", "&&"), partial(documents.open, [path]), role="link"
                )
                links.addLayout(row(link, ElidedLabel(str(path.parent), "hint")))
            content.addLayout(links)
        column(None, row(None, card, None), None, parent=self)


def _rat(documents: Documents) -> QLayout:
    opening = button("Open the paper's rat", documents.open_rat, icon="download")
    line = row(opening, hint(f"Real data, {rat.MEGABYTES} MB, downloaded once. {rat.CREDIT}"))
    line.setSpacing(14)
    line.setStretch(1, 1)
    return line


def _drop_area(documents: Documents) -> QFrame:
    area = theme.styled(QFrame(), "drop")
    invitation = theme.styled(QLabel("Drop files or a folder here"), "heading")
    formats = hint(f"A study, a result, or images: {FORMAT_NAMES}")
    for label in (invitation, formats):
        label.setAlignment(Qt.AlignmentFlag.AlignCenter)
    ways = row(
        None,
        button("Open…", documents.choose_files, icon="file-outline", tip="Images or a study"),
        button(
            "Open folder…",
            documents.choose_folder,
            icon="folder-outline",
            tip="A folder of images, or a result",
        ),
        button(
            "Try the demo",
            documents.open_demo,
            icon="play",
            tip="The paper's moving, growing sphere",
            role="primary",
        ),
        None,
    )
    layout = column(invitation, formats, ways, parent=area, margin=30)
    layout.insertSpacing(2, 14)
    return area

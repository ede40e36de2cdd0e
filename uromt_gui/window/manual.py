"""The manual in a window of its own, from the files that come with the app."""

import re
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QDesktopServices, QImage, QTextCursor, QTextDocument
from PySide6.QtWidgets import QDialog, QLineEdit, QListWidget, QTextBrowser, QWidget

from uromt_gui.widgets import column, row

_BESIDE = Path(__file__).resolve().parents[2]
#: Where a wheel puts it, unless this is a checkout.
ROOT = _BESIDE if (_BESIDE / "mkdocs.yml").is_file() else _BESIDE / "uromt_manual"
_SIZE, _CONTENTS_WIDTH, _PICTURE_WIDTH = (1060, 700), 250, 720


def manual_pages() -> dict[Path, str]:
    """Each page's text, in the order of the site. The Python reference is only in the site."""
    names = re.findall(r"(?m)\s([\w-]+\.md)$", (ROOT / "mkdocs.yml").read_text("utf-8"))
    paths = (ROOT / "docs" / name for name in names)
    return {path: path.read_text("utf-8") for path in paths if path.is_file()}


class ManualPage(QTextBrowser):
    """Fits pictures to the page, and follows links to headings."""

    def __init__(self) -> None:
        super().__init__(openLinks=False)
        self.path, self._in_tables = ROOT, set[str]()

    def open_page(self, path: Path, anchor: str = "") -> None:
        self.path = path
        self.document().clear()
        text = path.read_text("utf-8")
        self._in_tables = set(re.findall(r"\| !\[.*?\]\((.*?)\)", text))
        if path.suffix != ".md":
            self.setPlainText(text)
            return
        # Only the site has the docstrings that the Python reference is made of.
        text = re.sub(r"(?m)^::: (\S+)", r"- `help(\1)`", text)
        self.setMarkdown(re.sub(r"<!--.*?-->", "", text, flags=re.S))
        self.document().setDocumentMargin(18)
        block = self.document().begin()
        while anchor and block.isValid():
            slug = re.sub(r"[^\w -]", "", block.text().lower()).replace(" ", "-")
            if block.blockFormat().headingLevel() and slug == anchor:
                self.moveCursor(QTextCursor.MoveOperation.End)  # so that it comes to lie on top
                self.setTextCursor(QTextCursor(block))
                break
            block = block.next()

    def loadResource(self, kind: int, name: QUrl | str) -> Any:
        if kind != QTextDocument.ResourceType.ImageResource.value:
            return None
        image, ratio = QImage(str(self.path.parent / QUrl(name).path())), self.devicePixelRatioF()
        width = _PICTURE_WIDTH // 2 if QUrl(name).path() in self._in_tables else _PICTURE_WIDTH
        if image.width() > width:
            smooth = Qt.TransformationMode.SmoothTransformation
            image = image.scaledToWidth(round(ratio * width), smooth)
            image.setDevicePixelRatio(ratio)
        return image


class Manual(QDialog):
    """The pages beside the one that is read. Typing leaves those that hold the words."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("urOMT manual")
        self._pages = manual_pages()
        self.search = QLineEdit(placeholderText="Search", clearButtonEnabled=True)
        self.contents, self.page = QListWidget(), ManualPage()
        self.contents.setWordWrap(True)
        self.contents.addItems(
            [text.partition("\n")[0].lstrip("# ") for text in self._pages.values()]
        )
        for part in (self.search, self.contents):
            part.setFixedWidth(_CONTENTS_WIDTH)
        row(column(self.search, self.contents), self.page, parent=self, margin=8)
        self.resize(*_SIZE)
        self.contents.currentRowChanged.connect(self._open)
        self.search.textChanged.connect(self._narrow)
        self.search.returnPressed.connect(lambda: self.page.find(self.search.text()))
        self.page.anchorClicked.connect(self._follow)
        self.contents.setCurrentRow(0)

    def _open(self, place: int) -> None:
        if place < 0:
            return
        self.page.open_page(list(self._pages)[place])
        if words := self.search.text():
            self.page.find(words)

    def _narrow(self, words: str) -> None:
        for place, text in enumerate(self._pages.values()):
            self.contents.setRowHidden(
                place, words.casefold() not in " ".join(text.casefold().split())
            )

    def _follow(self, link: QUrl) -> None:
        if link.scheme() in ("http", "https"):
            QDesktopServices.openUrl(link)
            return
        path = (self.page.path.parent / link.path()).resolve() if link.path() else self.page.path
        if path.is_file():
            pages = list(self._pages)
            self.contents.setCurrentRow(pages.index(path) if path in pages else -1)
            self.page.open_page(path, link.fragment(QUrl.ComponentFormattingOption.FullyDecoded))

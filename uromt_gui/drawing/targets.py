"""Choosing what the tools act on, and keeping the list of regions."""

from functools import partial

from PySide6.QtGui import QColor, QIcon, QPixmap
from PySide6.QtWidgets import QInputDialog, QMenu, QWidget

from uromt.masks import label_colour
from uromt_gui.drawing.atlas import fit_atlas
from uromt_gui.drawing.exporting import export_drawing
from uromt_gui.drawing.importing import import_atlas, import_drawing
from uromt_gui.models.masks import CHI_COLOUR, MASK_COLOUR
from uromt_gui.models.session import Session
from uromt_gui.widgets import Choice, make_action, row
from uromt_gui.widgets.popups import menu_button

_NEW = ("new", None)


class TargetPicker(QWidget):
    """A list of χ, the brain mask and the regions, with a menu for their files and names."""

    def __init__(self, session: Session, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._session = session
        self._options: dict[tuple[str, int | None], str] = {}
        self.choice = Choice({}, tip="What the tools draw")
        self.choice.setMinimumContentsLength(11)
        self.choice.edited.connect(self._choose)
        self.rename = make_action(self, "Rename region…", self._rename)
        self.delete = make_action(self, "Delete region", self._delete)
        self.file_actions = [
            make_action(self, "Import into the drawing…", partial(import_drawing, session, self)),
            make_action(self, "Import an atlas…", partial(import_atlas, session, self)),
            make_action(self, "Fit an atlas of another brain…", partial(fit_atlas, session, self)),
            make_action(self, "Export the drawing…", partial(export_drawing, session, self)),
        ]
        menu = QMenu(self)
        menu.addActions([make_action(self, "New region", self._add), self.rename, self.delete])
        menu.addSeparator()
        menu.addActions(self.file_actions)
        more = menu_button(menu, "Regions, import and export", icon="dots-vertical")
        row(self.choice, more, parent=self).setSpacing(1)
        session.masks.shown_changed.connect(self._show)
        self._show()

    def _choose(self, option: tuple[str, int | None]) -> None:
        if option == _NEW:
            self._add()
        else:
            self._session.masks.select(*option)

    def _add(self) -> None:
        self._session.masks.add_region()
        self._session.tools.start_drawing()

    def _rename(self) -> None:
        masks = self._session.masks
        name, accepted = QInputDialog.getText(self, "Rename region", "Name", text=masks.edited_name)
        if accepted and name.strip() and masks.regions is not None:
            masks.set_regions(masks.regions.named(masks.label, name.strip()), "Rename region")

    def _delete(self) -> None:
        masks = self._session.masks
        if masks.regions is not None:
            rest = masks.regions.only(masks.regions.names.keys() - {masks.label})
            masks.set_regions(rest if rest.names else None, "Delete region")

    def _show(self) -> None:
        masks = self._session.masks
        names = masks.region_names
        options: dict[tuple[str, int | None], str] = {
            ("chi", None): "Source χ",
            ("mask", None): "Brain mask",
            **{("regions", label): name for label, name in names.items()},
            _NEW: "New region…",
        }
        if options != self._options:
            self._options = options
            self.choice.set_options(options)
            for place, colour in enumerate([CHI_COLOUR, MASK_COLOUR, *map(label_colour, names)]):
                swatch = QPixmap(10, 10)
                swatch.fill(QColor(colour))
                self.choice.setItemIcon(place, QIcon(swatch))
        is_region = masks.which == "regions"
        self.choice.set_value((masks.which, masks.label if is_region else None))
        self.rename.setEnabled(is_region)
        self.delete.setEnabled(is_region)

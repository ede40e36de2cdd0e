import pytest
from PySide6.QtWidgets import QWidget

from tests.gui.support import settle
from uromt_gui.documents import recovery
from uromt_gui.documents.documents import Documents
from uromt_gui.models import result_watch


@pytest.fixture(autouse=True)
def quick_to_look_at_the_disk(monkeypatch):
    monkeypatch.setattr(result_watch, "INTERVAL_MS", 300)


@pytest.fixture
def documents(session, qtbot, monkeypatch):
    monkeypatch.setattr(recovery, "DELAY_MS", 0)
    parent = QWidget()
    qtbot.addWidget(parent)
    yield Documents(session, parent)
    session.close()


@pytest.fixture
def opened(documents, session, small_study):
    documents.open([small_study])
    settle(session)
    return session

"""Fixtures for the tests of solving."""

import pytest


@pytest.fixture
def show(loaded_session, qtbot):
    def shown(kind):
        widget = kind(loaded_session)
        qtbot.addWidget(widget)
        widget.show()
        return widget

    return shown

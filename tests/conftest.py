"""Fixtures for the whole suite."""

from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """In parallel, a file stays with its fixtures, and one process has the keyboard's focus."""
    for item in items:
        in_window = Path(__file__).with_name("gui") in item.path.parents
        item.add_marker(pytest.mark.xdist_group("gui" if in_window else item.path.stem))


@pytest.fixture(scope="session")
def shared_data():
    """The paper's data, which lies beside the checkout; tests that need it skip without it."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the paper's data is not in ../shared/data")
    return folder


@pytest.fixture
def rat_server(monkeypatch, tmp_path):
    """Where the paper's rat is fetched from in a test, into ``tmp_path / "home"``."""
    from tests.fixtures.rat_server import RatServer

    server = RatServer(monkeypatch, tmp_path / "home")
    yield server
    server.go_offline()

import errno
import threading

import pytest

from tests.gui.support import settle
from uromt import InputError
from uromt.core import stop_if_asked
from uromt_gui.models.messages import describe


def until_stopped(_, should_stop):
    while not threading.Event().wait(0.002):
        stop_if_asked(should_stop)


def test_work_runs_elsewhere_and_its_value_comes_back_to_the_gui_thread(session):
    seen = []
    session.jobs.start(
        "Where",
        lambda *_: threading.get_ident(),
        lambda it: seen.extend([it, threading.get_ident()]),
    )
    settle(session)
    assert seen[0] != seen[1] == threading.get_ident()


def test_a_job_replaces_the_running_one_of_its_key(session):
    values, ends = [], []
    session.jobs.start("Old", until_stopped, values.append, key="k", on_end=lambda: ends.append(1))
    session.jobs.start("New", lambda *_: "new", values.append, key="k")
    settle(session)
    assert (values, ends) == (["new"], [1])


def test_a_value_that_was_ready_before_the_cancel_is_dropped(session):
    values = []
    job = session.jobs.start("Quick", lambda *_: 1, values.append)
    job.wait()
    job.cancel()
    settle(session)
    assert values == []


def test_many_short_jobs_all_report_back(session):
    values = []
    for k in range(200):
        session.jobs.start("Short", lambda *_, k=k: k, values.append)
    settle(session)
    assert sorted(values) == list(range(200))


def test_a_failure_is_shown(session, errors):
    def fail(*_):
        raise InputError("No good. Mend it.")

    session.jobs.start("Failing", fail, pytest.fail)
    settle(session)
    assert errors.pop() == "No good. Mend it."


def test_shutdown_ends_every_thread_and_starts_no_more(session):
    job = session.jobs.start("Endless", until_stopped, pytest.fail)
    session.jobs.shutdown()
    late = session.jobs.start("Late", until_stopped)
    assert not job.isRunning() and not late.isRunning() and not session.jobs.busy


@pytest.mark.parametrize(
    ("error", "words"),
    [
        (OSError(errno.ENOSPC, "No space left on device"), "disk is full"),
        (PermissionError(errno.EACCES, "Permission denied", "out.toml"), "out.toml"),
        (MemoryError(), "downsample"),
        (KeyError("x"), "unexpected"),
    ],
)
def test_every_kind_of_error_becomes_a_sentence_with_details(error, words):
    problem = describe(error)
    assert words in problem.sentence
    assert type(error).__name__ in problem.details


def test_later_jobs_wait_for_a_first_one_even_if_it_fails(session, errors, qtbot):
    order, release = [], threading.Event()

    def first(*_):
        release.wait()
        order.append("first")
        raise InputError("It failed.")

    session.jobs.start_first("First", first, order.append)
    session.jobs.start("Later", lambda *_: order.append("later"))
    qtbot.wait(50)
    release.set()
    settle(session)
    assert order == ["first", "later"] and errors.pop() == "It failed."

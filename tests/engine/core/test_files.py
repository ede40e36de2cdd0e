"""Writing files through full disks, kills and links, and with Windows's faults simulated."""

import errno
import itertools
import os
import stat
import subprocess
import sys
from pathlib import Path

import pytest

from uromt.core import InputError, atomic_path, file_names, files
from uromt.core.files import atomic_paths, delete

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs links and modes")


@pytest.fixture(autouse=True)
def no_waiting(monkeypatch):
    monkeypatch.setattr(files, "_WAITS", (0, 0, 0))


def contents(folder):
    return {path.name: path.read_text("utf-8") for path in folder.iterdir()}


def write(*paths, text="new", remove=()):
    with atomic_paths(paths, remove) as partials:
        for partial in partials:
            partial.write_text(text)


def fail(monkeypatch, owner, name, calls, error):
    """Make those calls of a function raise, counted from 0."""
    real, count = getattr(owner, name), itertools.count()

    def failing(*arguments):
        if next(count) in calls:
            raise error
        return real(*arguments)

    monkeypatch.setattr(owner, name, failing)


@pytest.mark.parametrize("error", [OSError(errno.ENOSPC, "No space"), KeyboardInterrupt()])
@pytest.mark.parametrize(
    ("name", "call"), [("fsync", n) for n in range(3)] + [("replace", n) for n in range(6)]
)
def test_a_fault_at_any_step_leaves_the_old_set(tmp_path, monkeypatch, name, call, error):
    a, b, c, stale = (tmp_path / name for name in "abcd")
    write(a, c, stale, text="old")
    fail(monkeypatch, os, name, [call], error)
    with pytest.raises(type(error)) as raised:
        write(a, b, c, remove=[stale])
    assert contents(tmp_path) == dict.fromkeys("acd", "old")
    assert type(error) is KeyboardInterrupt or "the disk is full" in str(raised.value)
    write(a, b, c, remove=[stale])
    assert contents(tmp_path) == dict.fromkeys("abc", "new")


def test_old_and_new_are_never_seen_together(tmp_path, monkeypatch):
    paths, seen = [tmp_path / name for name in "abc"], []
    write(*paths, text="old")

    def replace(*arguments, really=os.replace):
        really(*arguments)
        seen.append({path.read_text("utf-8") for path in paths if path.exists()})

    monkeypatch.setattr(os, "replace", replace)
    write(*paths)
    assert max(map(len, seen)) == 1


def test_what_a_killed_writer_left_is_removed_and_a_live_one_is_left_alone(tmp_path):
    code = (
        "import os, sys, uromt.core as core\n"
        "with core.atomic_path(sys.argv[1]) as partial: partial.touch(); os._exit(0)"
    )
    subprocess.run([sys.executable, "-c", code, tmp_path / "killed"], check=True)
    assert len(contents(tmp_path)) == 1
    kept = [".partial-notes.txt", ".partial-000f.1.abcdef-from-another-computer"]
    for name in (".partial-0123abcd-speed.nii.gz", *kept):
        (tmp_path / name).touch()
    with atomic_path(tmp_path / "slow") as partial:
        partial.write_text("new")
        write(tmp_path / "quick")
    assert set(contents(tmp_path)) == {"slow", "quick", *kept}


@posix
@pytest.mark.parametrize("others", [[], ["other"]])
def test_a_link_stays_a_link_and_a_private_file_private(tmp_path, others):
    real, link = tmp_path / "store" / "real", tmp_path / "link"
    real.parent.mkdir()
    real.touch(0o600)
    link.symlink_to("store/real")
    write(link, *(tmp_path / name for name in others))
    assert link.is_symlink() and contents(real.parent) == {"real": "new"}
    assert stat.S_IMODE(real.stat().st_mode) == 0o600


@posix
def test_a_pipe_is_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(InputError, match="a device or pipe"):
        write(tmp_path / "pipe")


@pytest.mark.parametrize(("name", "change"), [("replace", write), ("unlink", delete)])
def test_a_file_that_a_reader_holds_is_waited_for_and_then_named(
    tmp_path, monkeypatch, name, change
):
    path, held = tmp_path / "a", PermissionError(errno.EACCES, "used by another process")
    write(path, text="old")
    fail(monkeypatch, os, name, range(6), held)
    with pytest.raises(InputError, match="another program has it open"):
        change(path)
    assert contents(tmp_path) == {"a": "old"}
    change(path)
    assert contents(tmp_path) == ({"a": "new"} if change is write else {})


@pytest.fixture
def windows(monkeypatch):
    monkeypatch.setattr(file_names, "_WINDOWS", True)
    monkeypatch.setattr(file_names, "_long_paths_enabled", lambda: False)


@pytest.mark.parametrize(
    "name", ["NUL", "con.csv", "Aux.uromt/a", "COM1.nii.gz", "12:30.png", "why?.png", "dot./a"]
)
def test_names_that_windows_reserves_are_refused_there(tmp_path, windows, name):
    with pytest.raises(InputError, match="Windows allows no"):
        file_names.require_valid_name(Path(tmp_path, name))
    write(tmp_path / "control.csv", tmp_path / ".." / tmp_path.name / "com10.png")


def test_a_path_too_long_for_windows_is_refused_unless_that_is_enabled(
    tmp_path, windows, monkeypatch
):
    path = tmp_path / ("d" * (230 - len(str(tmp_path)))) / "speed.nii.gz"
    with pytest.raises(InputError, match="lies too deep"):
        write(path)
    monkeypatch.setattr(file_names, "_long_paths_enabled", lambda: True)
    file_names.require_valid_name(path)


@posix
def test_the_longest_name_can_be_written(tmp_path):
    write(tmp_path / ("n" * 255))
    with pytest.raises(InputError, match="too long"):
        write(tmp_path / ("n" * 256))

import json
import os
import shutil
import signal
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from tests.fixtures import killed_runs
from tests.fixtures.blobs import QUICK, blob_frames, blob_study, file_bytes, pair_bytes, save_nifti
from uromt import Cancelled, InputError, open_result, run_study
from uromt.prepare import Preparation
from uromt.results import ResultConflict, create_result, diagnose
from uromt.series import ImportOptions
from uromt.study import Tracing, load_inputs, save_study

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")


@pytest.fixture
def study(tmp_path):
    return blob_study(tmp_path, chain=True)


@pytest.fixture
def solved(study, tmp_path):
    return run_study(study, tmp_path / "solved.uromt")


def rerun(study, out):
    """The result, and which pairs had to be solved."""
    pairs = []
    return run_study(study, out, on_pair=pairs.append), pairs


@posix
def test_a_kill_at_any_file_operation_loses_and_mixes_nothing(tmp_path):
    study = blob_study(tmp_path, blob_frames(3), chain=True)
    earlier = run_study(replace(study, solver=replace(QUICK, alpha=1)), tmp_path / "earlier.uromt")
    save_study(study, tmp_path / "study.toml")
    script = [sys.executable, killed_runs.__file__, tmp_path / "study.toml", tmp_path / "runs"]
    subprocess.run([*script, earlier.path], check=True, timeout=600)

    unbroken, kept = pair_bytes(open_result(tmp_path / "runs" / "unbroken")), set()
    for out in (tmp_path / "runs").glob("[0-9]*"):
        finished = []
        if (out / "manifest.json").exists():
            left = open_result(out)
            finished = pair_bytes(left)
            if left.study.solver.alpha == 1:  # killed before the earlier result was quite gone
                assert finished == pair_bytes(earlier)[: len(finished)]
                continue
        kept.add(len(finished))
        assert finished == unbroken[: len(finished)]
        result, solved = rerun(study, out)
        assert solved == list(range(len(finished), 2))
        assert pair_bytes(result) == unbroken
        assert not list(out.rglob(".partial-*"))
    assert kept == {0, 1, 2}


# The command halts itself at its second pair. On a busy machine the test might be too late to.
HALTING = """
import os, signal, sys, uromt.cli.solving as solving
solving.note = lambda text: text.startswith("Pair 2 ") and os.kill(os.getpid(), signal.SIGSTOP)
sys.exit(sys.modules["uromt.cli"].main())
"""


@posix
@pytest.mark.parametrize(("sent", "status"), [("SIGKILL", -9), ("SIGINT", 130)])
def test_a_live_run_holds_its_lock_and_a_stopped_one_resumes(tmp_path, sent, status):
    study, out = blob_study(tmp_path, blob_frames(16, drift=0.1), chain=True), tmp_path / "r.uromt"
    save_study(study, tmp_path / "study.toml")
    command = [sys.executable, "-c", HALTING, "run", tmp_path / "study.toml", "--out", out]
    with subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        errors="replace",
        # A shell's background job, as CI may be, inherits an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            assert os.WIFSTOPPED(os.waitpid(process.pid, os.WUNTRACED)[1])
            with pytest.raises(InputError, match="Another run is writing"):
                run_study(study, out, overwrite=True)
            process.send_signal(getattr(signal, sent))
        finally:
            process.send_signal(signal.SIGCONT)
        assert "Traceback" not in process.stderr.read()
    assert process.returncode == status

    finished = len(open_result(out).pairs)
    result, solved = rerun(study, out)
    assert 0 < finished < 15
    assert solved == list(range(finished, 15))
    assert pair_bytes(result) == pair_bytes(run_study(study, tmp_path / "unbroken.uromt"))


@posix
def test_a_full_disk_is_explained_and_keeps_the_finished_pairs(study, solved, tmp_path):
    import resource

    out, limits = tmp_path / "r.uromt", resource.getrlimit(resource.RLIMIT_FSIZE)

    def fill_the_disk(pair):
        resource.setrlimit(resource.RLIMIT_FSIZE, (10_000, limits[1]))

    try:
        with pytest.raises(InputError, match=r"disk is full\. Finished pairs are kept"):
            run_study(study, out, on_pair=fill_the_disk)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert [path.name for path in (out / "pairs").iterdir()] == ["pair-0001.h5"]
    assert pair_bytes(rerun(study, out)[0]) == pair_bytes(solved)


def test_cancelling_keeps_the_finished_pairs(study, solved, tmp_path):
    out, done = tmp_path / "r.uromt", []
    with pytest.raises(Cancelled):
        run_study(study, out, on_pair=done.append, should_stop=lambda: len(done) == 2)
    watcher = open_result(out)
    assert (len(watcher.pairs), watcher.complete) == (2, False)
    assert rerun(study, out)[1] == [2]
    watcher.refresh()
    assert pair_bytes(watcher) == pair_bytes(solved)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d: {"solver": replace(QUICK, beta=9)}, "beta was 50.0 and is now 9.0"),
        (lambda d: {"chain": False}, "chain was True"),
        (lambda d: {"alpha_by_pair": (100, 100, 99)}, "alpha was"),
        (lambda d: {"files": save_nifti(d / "blob.nii", blob_frames() * 1.001)}, "frames changed"),
        (lambda d: {"prepare": Preparation(frame_range=(0, 3))}, "frames changed"),
        (lambda d: {"mask": None}, "mask changed"),
        (lambda d: {"chi": "nowhere"}, "χ changed"),
        (lambda d: {"sigma_map": save_nifti(d / "s.nii", blob_frames()[0])}, "σ map changed"),
        (lambda d: {"options": ImportOptions(frame_interval=9)}, "frame times changed"),
        (lambda d: {"options": ImportOptions(voxel_scale=0.1)}, "voxel size"),
    ],
)
def test_changes_are_never_mixed_into_a_result(study, solved, tmp_path, change, message):
    before, changed = file_bytes(solved.path), replace(study, **change(tmp_path))
    with pytest.raises(ResultConflict, match=message):
        run_study(changed, solved.path)
    assert file_bytes(solved.path) == before


def test_overwriting_replaces_the_run_and_only_the_run(study, solved):
    (solved.path / "notes.txt").write_text("mine")
    reader = open_result(solved.path)
    run_study(replace(study, prepare=Preparation(frame_range=(1, 3))), solved.path, overwrite=True)
    assert [path.name for path in (solved.path / "pairs").iterdir()] == ["pair-0001.h5"]
    assert (solved.path / "notes.txt").read_text("utf-8") == "mine"
    with pytest.raises(InputError, match="another run"):
        reader.pairs[0]
    reader.refresh()
    assert reader.pair_count == len(reader.pairs) == 1


@pytest.mark.parametrize("name", ["thesis.tex", "manifest.json"])
def test_a_folder_of_other_files_is_never_written(study, tmp_path, name):
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine" / name).write_text("{}")
    with pytest.raises(InputError, match="is not a result"):
        run_study(study, tmp_path / "mine", overwrite=True)
    assert [path.name for path in (tmp_path / "mine").iterdir()] == [name]


def test_a_finished_result_is_left_as_it_is(study, solved):
    stamps = {path: path.stat().st_mtime_ns for path in solved.path.rglob("*.[hj]*")}
    assert rerun(study, solved.path)[1] == []
    assert {path: path.stat().st_mtime_ns for path in stamps} == stamps


def test_what_does_not_touch_the_pairs_may_change(study, solved, tmp_path):
    moved = shutil.move(study.files[0], tmp_path / "moved.nii")
    anatomy = save_nifti(tmp_path / "t2.nii", blob_frames()[0])
    changed = replace(study, files=moved, anatomy=anatomy, pathlines=Tracing(min_length=3))
    assert rerun(changed, solved.path)[1] == []
    result = open_result(solved.path)
    assert result.study == changed
    assert np.array_equal(result.anatomy, blob_frames()[0])


def flip_a_bit(path):
    data = bytearray(path.read_bytes())
    data[len(data) * 3 // 4] ^= 1
    path.write_bytes(data)


@pytest.mark.parametrize(
    "damage",
    [
        flip_a_bit,
        lambda path: path.write_bytes(path.read_bytes()[:5000]),
        lambda path: path.write_bytes(b""),
        lambda path: shutil.copy(path.with_name("pair-0001.h5"), path),
    ],
)
def test_a_damaged_pair_is_named_and_solved_again(study, solved, damage):
    sound = pair_bytes(solved)
    damage(solved.path / "pairs" / "pair-0002.h5")
    result = open_result(solved.path)
    with pytest.raises(InputError, match=r"Pair 2 of solved.uromt \(pairs/pair-0002.h5\)"):
        result.pairs[1]
    assert result.pairs[2].density.tobytes() == sound[2][2]
    assert ("damaged", (1,)) in [(w.kind, w.pairs) for w in diagnose(result, verify=True).warnings]

    notes, again = [], []
    repaired = run_study(study, solved.path, on_pair=again.append, on_note=notes.append)
    assert (again, pair_bytes(repaired)) == ([1], sound)
    assert any(note.startswith("Pair 2 is damaged") for note in notes)


def test_a_missing_pair_and_damaged_inputs_are_restored(study, solved):
    sound = pair_bytes(solved)
    (solved.path / "pairs" / "pair-0001.h5").unlink()
    (solved.path / "inputs.h5").write_bytes(b"junk")
    with pytest.raises(InputError, match=r"inputs\.h5"):
        open_result(solved.path)
    assert rerun(study, solved.path)[1] == [0]
    assert pair_bytes(open_result(solved.path)) == sound


def test_a_chain_is_solved_again_after_a_pair_that_came_out_otherwise(study, solved):
    pair = solved.pairs[1]
    writer = create_result(solved.path, study, solved.prepared, load_inputs(study))
    writer.add(replace(pair, density=pair.density * 1.01), 1)
    result, again = rerun(study, solved.path)
    assert again == [2]
    assert np.array_equal(result.pairs[2].density[0], result.pairs[1].density[-1])


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda manifest: manifest.update(format_version=99, study=None), "newer urOMT"),
        (lambda manifest: manifest["study"]["solver"].update(dt=1), "changed after the run"),
    ],
)
def test_a_newer_or_edited_manifest_is_refused(study, solved, edit, message):
    path = Path(solved.path, "manifest.json")
    manifest = json.loads(path.read_text("utf-8"))
    edit(manifest)
    path.write_text(json.dumps(manifest))
    for use in (open_result, lambda out: run_study(study, out)):
        with pytest.raises(InputError, match=message):
            use(solved.path)

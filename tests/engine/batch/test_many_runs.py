import csv
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from dataclasses import replace
from functools import partial

import numpy as np
import psutil
import pytest
from PIL import Image

from tests.fixtures.blobs import QUICK, blob_frames, blob_study, pair_bytes, save_nifti
from uromt import Cancelled, InputError, Study, batch, open_result
from uromt.batch import Analysis, compare_plots, run_sweep, sweep_plan
from uromt.batch.local_workers import local_cluster
from uromt.regions import region_table
from uromt.results.storing.folder import is_locked
from uromt.study import save_study

# Plots take longer than these solves.
run_batch = partial(batch.run_batch, analysis=Analysis(measures=["speed"]))


def rows_of(path):
    with path.open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def write_cohort(folder, frame_count=3):
    """Three subjects whose blobs drift faster and faster, and a template that finds them."""
    for name, drift in (("a", 0.05), ("b", 0.1), ("=c", 0.15)):
        save_nifti(folder / name / "dce.nii", blob_frames(frame_count, drift=drift))
    (folder / "cohort.csv").write_text("Subject;Group;Sex\na;old;f\nb;old;m\n=c;young;f\n")
    regions = save_nifti(folder / "atlas.nii", (blob_frames()[0] > 9).astype("u1"))
    template = Study(files=folder / "{subject}" / "dce.nii", regions=regions, solver=QUICK)
    return folder / "cohort.csv", replace(template, chain=True)


def test_a_sweep_compares_its_runs_and_solves_only_new_values(tmp_path):
    study, out = blob_study(tmp_path, blob_frames(3, growth=0.4)), tmp_path / "sweep"
    run_sweep(study, "alpha", [1e5], out)
    summary = run_sweep(study, "alpha", [1e5, 0.5], out)
    assert [(o.label, o.solved) for o in summary.outcomes] == [("α = 0.5", 2), ("α = 100000", 0)]

    rows, cheap = rows_of(out / "alpha-sweep.csv"), open_result(out / "alpha-0.5.uromt")
    assert [row["alpha"] for row in rows] == ["0.5", "0.5", "100000", "100000"]
    assert float(rows[0]["pctm_percent"]) < float(rows[2]["pctm_percent"])
    speed = np.linalg.norm(cheap.pairs[1].velocity, axis=1)[:, cheap.prepared.mask].mean()
    assert float(rows[1]["mean_speed"]) == pytest.approx(speed * 0.2 * 1.2, rel=1e-5)
    assert "Method: stable" in (out / "alpha-sweep.svg").read_text("utf-8")
    with Image.open(out / "alpha-sweep.png") as figure:
        assert (220, 20, 60) in {colour for _, colour in figure.convert("RGB").getcolors(1 << 20)}

    plots = compare_plots({o.label: open_result(o.out) for o in summary.outcomes})
    assert [c.label for c in plots["intensity"].curves] == ["α = 0.5", "α = 100000", "Input"]
    assert plots["nmse"].curves[0].y == [pair.nmse for pair in cheap.pairs]


@pytest.mark.parametrize(("name", "values"), [("dt", [1]), ("alpha", [1, 0]), ("sigma", [])])
def test_a_bad_sweep_is_refused_whole(tmp_path, name, values):
    with pytest.raises(InputError):
        sweep_plan(Study(), name, values, tmp_path)


def test_a_bad_subject_fails_alone_and_a_second_run_does_only_that(tmp_path):
    (cohort, template), out = write_cohort(tmp_path), tmp_path / "out"
    images = tmp_path / "b" / "dce.nii"
    sound = images.read_bytes()
    images.write_bytes(sound[:900])
    (failure,) = run_batch(cohort, template, out).failures
    status = rows_of(out / "cohort-status.csv")
    assert [row["status"] for row in status] == ["solved", "failed", "solved"]
    assert "dce.nii" in status[1]["message"] == failure.error
    assert {row["subject"] for row in rows_of(out / "cohort-regions.csv")} == {"a", "'=c"}

    images.write_bytes(sound)
    assert [outcome.solved for outcome in run_batch(cohort, template, out).outcomes] == [0, 2, 0]
    rows = rows_of(out / "cohort-regions.csv")
    speeds = [row for row in rows if (row["subject"], row["measure"]) == ("b", "speed")]
    expected = region_table(open_result(out / "b.uromt")).values["speed"][0]
    assert [float(row["value"]) for row in speeds] == pytest.approx(expected)
    assert (speeds[0]["group"], speeds[0]["Sex"], speeds[0]["unit"]) == ("old", "m", "mm/min")


def listening_addresses():
    family = [psutil.Process(), *psutil.Process().children(recursive=True)]
    sockets = [each for process in family for each in process.net_connections()]
    return {each.laddr.ip for each in sockets if each.status == psutil.CONN_LISTEN}


@pytest.mark.skipif(sys.platform != "linux", reason="finds the worker by its open files")
def test_a_cluster_that_overwrites_and_loses_a_worker_ends_with_the_serial_results(tmp_path):
    pytest.importorskip("distributed")
    cohort, template = write_cohort(tmp_path, frame_count=9)
    serial = run_batch(cohort, template, tmp_path / "serial")
    out, ended, seen = tmp_path / "dask", threading.Event(), {}
    shutil.copytree(old := serial.outcomes[2].out, out / old.name)  # to be solved anew

    def kill_a_busy_worker():
        while not ended.is_set():
            time.sleep(0.002)
            for result in {pair.parents[1] for pair in out.glob("[ab].uromt/pairs/pair-0001.h5")}:
                for worker in psutil.Process().children(recursive=True):
                    if str(result / "run.lock") in [file.path for file in worker.open_files()]:
                        os.kill(worker.pid, signal.SIGKILL)
                        seen["pairs"] = len(list(result.glob("pairs/pair-*")))
                        return

    killer = threading.Thread(target=kill_a_busy_worker)
    killer.start()
    try:
        summary = run_batch(cohort, template, out, workers=2, overwrite=True)
    finally:
        ended.set()
        killer.join()

    assert 0 < seen["pairs"] < 8
    assert not summary.failures
    a, b, c = (outcome.solved for outcome in summary.outcomes)
    assert a + b <= 2 * 8 - seen["pairs"] and c == 8  # only the finished new pairs were kept
    for ours, theirs in zip(summary.outcomes, serial.outcomes, strict=True):
        assert pair_bytes(open_result(ours.out)) == pair_bytes(open_result(theirs.out))
    assert summary.files[0].read_bytes() == serial.files[0].read_bytes()


def test_a_running_cluster_listens_only_on_loopback_and_stops_when_cancelled(tmp_path):
    pytest.importorskip("distributed")
    study = blob_study(tmp_path, blob_frames(2))
    with local_cluster(1) as cluster:
        assert listening_addresses() == {"127.0.0.1"}
        sweep = partial(run_sweep, scheduler=cluster.scheduler_address)
        endless = replace(QUICK, steps=100, max_iterations=10**6, max_cg_iterations=1000)
        slow, out = blob_study(tmp_path / "slow", blob_frames(30), solver=endless), tmp_path / "c"
        begun = (out / "beta-1.uromt" / "manifest.json").exists
        with pytest.raises(Cancelled):
            sweep(slow, "beta", [1, 2], out, should_stop=begun)
        assert not is_locked(out / "beta-1.uromt")
        summary = sweep(study, "beta", [1, 2], tmp_path / "s")  # which needs the only worker
        assert len(open_result(out / "beta-1.uromt").pairs) < 29
        assert not (out / "beta-2.uromt").exists()
    assert [outcome.solved for outcome in summary.outcomes] == [1, 1]


@pytest.mark.skipif(sys.platform == "win32", reason="signals a process group, as a terminal does")
@pytest.mark.parametrize("moment", ["starting", pytest.param("solving", marks=pytest.mark.slow)])
def test_ctrl_c_with_workers_ends_with_one_line(tmp_path, moment):
    pytest.importorskip("distributed")
    endless = replace(QUICK, steps=100, max_iterations=10**6, max_cg_iterations=1000)
    save_study(blob_study(tmp_path, blob_frames(30), solver=endless), tmp_path / "s.toml")
    # A suite that runs in the background inherits an ignored Ctrl+C.
    code = (
        "import signal, sys; signal.signal(signal.SIGINT, signal.default_int_handler); "
        "from uromt.cli import main; sys.exit(main())"
    )
    command = [sys.executable, "-c", code, "sweep", "s.toml", "--out=o", "--beta=1", "--workers=1"]
    with psutil.Popen(
        command, cwd=tmp_path, stderr=subprocess.PIPE, text=True, start_new_session=True
    ) as process:

        def reached():
            if moment == "starting":
                return len(process.children()) > 1  # the first only tracks resources
            return (tmp_path / "o" / "beta-1.uromt" / "manifest.json").exists()

        while process.poll() is None and not reached():
            time.sleep(0.02)
        os.killpg(process.pid, signal.SIGINT)
        said = process.communicate(timeout=120)[1]
    assert process.returncode == 130
    assert said.startswith("Interrupted") and said.count("\n") == 1


def test_without_dask_the_message_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"pip install .*\[cluster\]"):
        run_sweep(Study(), "alpha", [1], tmp_path, workers=2)

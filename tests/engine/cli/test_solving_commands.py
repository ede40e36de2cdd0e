import errno
import json
import signal
import subprocess
import sys
import time
import weakref
from contextlib import suppress
from dataclasses import fields, replace
from types import SimpleNamespace

import pytest
from PIL import Image

from tests.fixtures.blobs import QUICK, blob_frames, blob_study, save_nifti
from uromt import Parameters, open_result
from uromt.cli import main
from uromt.cli.common import say
from uromt.cli.settings import FILE_FLAGS, IMPORT_FLAGS, SOLVER_FLAGS
from uromt.study import KEYS, save_study


@pytest.fixture(autouse=True)
def in_a_folder_with_a_study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_study(blob_study(tmp_path, blob_frames(3), chain=True), "study.toml")


@pytest.fixture
def uromt(capsys):
    def call(line, status=0):
        assert main(line.split()) == status
        return capsys.readouterr()

    return call


def test_every_key_of_series_and_solver_has_a_flag():
    assert {"files", *FILE_FLAGS, *IMPORT_FLAGS} == set(KEYS["series"])
    assert set(SOLVER_FLAGS) == set(KEYS["solver"]) >= {field.name for field in fields(Parameters)}


def test_flags_take_precedence_over_the_study(uromt):
    flags = "--method published --alpha 3000 --no-chain --chi nowhere --set frame_range=[1,3]"
    printed = uromt(f"run study.toml --out r.uromt {flags}")
    result = open_result("r.uromt")
    assert result.study.solver == replace(QUICK, method="published", alpha=3000)
    assert (result.study.chain, result.prepared.frame_indices) == (False, (1, 2))
    assert not result.pairs[0].source.any()
    assert "Pair 1 of 1: NMSE" in printed.err
    assert str(result.path) in printed.out


def test_a_series_runs_without_a_study(uromt, tmp_path):
    for number, frame in zip((9, 10), blob_frames(2), strict=True):
        save_nifti(tmp_path / f"t{number}.nii", frame)
    flags = "--mask mask.nii --steps 2 --voxel-size 0.5 --frame-interval 120"
    uromt(f"run t10.nii t9.nii --out r.uromt {flags}")
    result = open_result("r.uromt")
    assert result.prepared.frames[0].sum() < result.prepared.frames[1].sum()
    assert result.units.speed(0) == pytest.approx(0.5 * 0.8 / 2)


def test_negative_voxels_get_one_note(uromt, tmp_path):
    frames = blob_frames(3)
    frames[0, 0, 0, 0] = frames[1, 5, 5, 5] = -1
    save_nifti(tmp_path / "blob.nii", frames)
    for printed in (uromt("run study.toml --out r.uromt").err, uromt("info r.uromt").out):
        (line,) = (line for line in printed.splitlines() if "Negative" in line)
        assert "1 in the frames, crop and mask used (2 in the files" in line


def test_one_frame_can_be_excluded_without_brackets(uromt):
    uromt("run study.toml --out r.uromt --set exclude_frames=1")
    assert open_result("r.uromt").prepared.frame_indices == (0, 2)


def test_the_demo_leaves_a_folder_of_the_same_name_alone(uromt, tmp_path):
    save_nifti(tmp_path / "data" / "speed.nii.gz", blob_frames(1)[0])
    assert "data exists already" in uromt("demo --out .", 2).err


def test_a_template_is_never_ignored(uromt, tmp_path):
    (tmp_path / "cohort.csv").write_text("subject,files\na,blob.nii\n")
    assert "no study file" in uromt("batch cohort.csv --study study --out b", 2).err


def test_a_progress_bar_shows_in_a_terminal(uromt, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    assert "100%" in uromt("run study.toml --out r.uromt").err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("run study.toml --out r.uromt --alpha 0", "alpha (α) must be greater than 0"),
        ("run study.toml --out r.uromt --sigma -1", "sigma (σ) must be at least 0"),
        ("run study.toml --out r.uromt --set dowsample=2", "Did you mean 'downsample'?"),
        ("run absent.toml --out r.uromt", "no study file"),
        ("run study.toml blob.nii --out r.uromt", "not both"),
        ("run study.toml --out blob.nii", "is a file"),
        ("run study.toml --out blob.nii/r.uromt", "cannot be written"),
        ("info absent.uromt", "no result"),
        ("run old.uromt --out r.uromt", "old.uromt is a result"),
        ("sweep study.toml --out s --alpha 1 2 --beta 1 2", "exactly one"),
        ("batch absent.csv --study study.toml --out b", "absent.csv"),
    ],
)
def test_bad_input_is_one_sentence_and_status_2(uromt, line, message):
    printed = uromt(line, status=2)
    assert message in printed.err
    assert printed.err.count("\n") == 1


def test_another_run_needs_overwrite(uromt):
    uromt("run study.toml --out r.uromt")
    assert "--overwrite" in uromt("run study.toml --out r.uromt --beta 7", status=2).err
    uromt("run study.toml --out r.uromt --beta 7 --overwrite")
    assert open_result("r.uromt").study.solver.beta == 7


def test_info_describes_a_series_a_study_and_a_result(uromt):
    series = json.loads(uromt("info blob.nii --json").out)
    assert (series["frames"], series["shape"], series["orientation"]) == (3, [12, 11, 10], "LAS")
    assert (series["voxel_size"], series["frame_interval"]) == (pytest.approx([0.2, 0.2, 0.4]), 60)
    assert "2, which should take about" in uromt("info study.toml").out

    uromt("run study.toml --out r.uromt --chi nowhere")
    facts = json.loads(uromt("info r.uromt --json").out)
    assert [row["nmse"] for row in facts["pairs"]] == [p.nmse for p in open_result("r.uromt").pairs]
    text = uromt("info r.uromt").out
    assert f"{facts['pairs'][1]['pctm']:.2f}" in text
    assert "Warning: The fit is poor" in text


def test_sweep_holds_the_other_values_fixed(uromt):
    printed = uromt("sweep study.toml --out s --sigma 0.5,0.25 0 --alpha 7")
    assert open_result("s/sigma-0.25.uromt").study.solver == replace(QUICK, sigma=0.25, alpha=7)
    assert [line.split()[2] for line in printed.out.splitlines()[1:4]] == ["0", "0.25", "0.5"]


@pytest.mark.parametrize("number", ["1,500", "2,5", "10,000", "0,5"])
def test_sweep_does_not_split_a_number_at_its_comma(number):
    with pytest.raises(SystemExit, match="2"):
        main(["sweep", "study.toml", "--out", "s", "--sigma", number])


def test_batch_reports_a_failed_subject_after_solving_the_rest(uromt, tmp_path):
    (tmp_path / "cohort.csv").write_text("subject,files,alpha\nx,absent.nii,\ny,blob.nii,5\n")
    line = "batch cohort.csv --study study.toml --out b --measures mass"
    assert "y (group none): files = blob.nii, alpha = 5.0" in uromt(f"{line} --dry-run", 2).out
    assert not (tmp_path / "b").exists()
    assert "1 of 2 runs failed: x" in uromt(line, status=2).err
    assert open_result("b/y.uromt").complete


def interrupt_a_finaliser(args):
    class Doomed:
        def __del__(self):
            signal.raise_signal(signal.SIGINT)

    Doomed()
    for _ in range(3000):
        time.sleep(0.01)


def interrupt_an_import(args):
    try:
        signal.raise_signal(signal.SIGINT)
    except KeyboardInterrupt:
        raise ImportError("initialization failed") from None


def interrupt_a_finaliser_at_the_end(args):
    weakref.finalize(set(), signal.raise_signal, signal.SIGINT)


@pytest.fixture
def ctrl_c_works():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.parametrize("method", ["stable", "converged"])
def test_a_swallowed_ctrl_c_still_stops_the_run(uromt, monkeypatch, ctrl_c_works, method):
    def swallow(_):
        with suppress(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr("uromt.cli.solving.note", swallow)  # which reports the first pair
    monkeypatch.setenv("UROMT_THREADS", "2")
    uromt(f"run study.toml --out r.uromt --method {method}", status=130)
    assert len(open_result("r.uromt").pairs) == 1


@pytest.mark.parametrize(
    "command", [interrupt_a_finaliser, interrupt_a_finaliser_at_the_end, interrupt_an_import]
)
def test_ctrl_c_ends_the_command_wherever_it_lands(uromt, monkeypatch, ctrl_c_works, command):
    monkeypatch.setattr("uromt.cli.info.run", command)
    assert uromt("info blob.nii", status=130).err.startswith("Interrupted")


def test_a_reader_that_has_gone_is_no_error_on_windows_either(monkeypatch):
    def write(_):
        raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr(sys, "stdout", SimpleNamespace(write=write))
    with pytest.raises(BrokenPipeError):
        say("more")


def test_help_loads_no_heavy_library():
    code = "import sys, uromt.cli.entry as e; e.build_parser(); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numba", "scipy", "h5py", "pyvista", "matplotlib", "nibabel"} & set(loaded)


@pytest.mark.slow
def test_the_demo_writes_figures_and_vtk(uromt, tmp_path):
    assert str(tmp_path / "demo" / "figures") in uromt("demo --out demo").out
    assert open_result("demo/spheres.uromt").complete
    assert (tmp_path / "demo" / "data" / "pathlines.vtp").stat().st_size > 100_000
    figures = list((tmp_path / "demo" / "figures").glob("*.png"))
    assert len(figures) == 6
    for path in figures:
        with Image.open(path) as figure:
            assert figure.convert("RGB").getcolors(500) is None

"""Cases that gave a wrong number without a warning, each with its right value or its warning."""

import shutil
from dataclasses import replace
from pathlib import Path

import nibabel
import numpy as np
import pytest

from tests.fixtures.blobs import blob_frames, blob_study
from uromt import InputError, Parameters, Series, Study, load_study, open_result, run_study
from uromt.cli import main
from uromt.core import Grid
from uromt.export import export_data, region_plot
from uromt.maps import mean_map
from uromt.maps.peclet_basis import peclet_basis
from uromt.masks import Regions
from uromt.prepare import Preparation, prepare_series
from uromt.regions import region_table
from uromt.report import write_report
from uromt.results import diagnose
from uromt.results.judging.diagnostics import BY_CONSTRUCTION
from uromt.scene import Composer, View
from uromt.study import Inputs, Tracing, save_study, with_settings

CONVERGED = Parameters(method="converged", sigma=0)
EARLIER = Path(__file__).parents[2] / "fixtures" / "version-2-smoothed"


def solved(path, frames, edge=0.3, **fields):
    edges = (edge,) * frames[0].ndim
    grid = Grid(frames[0].shape, np.diag([*edges, 1, 1][:4]), edges)
    series = Series(np.asarray(frames, "f4"), grid, times=300.0 * np.arange(len(frames)))
    return run_study(Study(**{"solver": CONVERGED} | fields), path, inputs=Inputs(series))


def bolus(shape, centre, width=3.0):
    squares = sum(np.square(x - c) for x, c in zip(np.indices(shape), centre, strict=True))
    return 150 * np.exp(-squares / (2 * width**2))


def tracer_speed(result, regions=None):
    return region_table(result, regions).over()["tracer_speed"]


@pytest.mark.parametrize(
    "settings",
    [{"smooth": "gaussian"}, {"downsample": 2}, {"temporal_smoothing": 3}],
    ids=lambda settings: next(iter(settings)),
)
def test_noise_cancels_before_it_is_clipped(settings):
    noise = np.random.default_rng(0).normal(0, 3, (9, 24, 24, 24)).astype("f4")
    series, preparation = (
        Series(noise, Grid(noise[0].shape), np.arange(9.0)),
        Preparation(**settings),
    )
    lifted = prepare_series(replace(series, frames=noise + 50), preparation).frames - 50
    prepared = prepare_series(series, preparation)
    np.testing.assert_allclose(prepared.frames, lifted.clip(0), atol=1e-4)
    assert any("once smoothed or downsampled" in note for note in prepared.notes)


def test_a_compact_bolus_keeps_its_speed_in_noise(tmp_path):
    clean = np.array([bolus((26, 22, 22), (x, 11, 11)) for x in (12, 13)])
    noisy = clean + np.random.default_rng(0).normal(0, 6, clean.shape)
    result = solved(tmp_path / "a.uromt", noisy, prepare=Preparation(smooth="gaussian"))
    assert tracer_speed(result)[0] == pytest.approx(0.06, rel=0.1)


def test_empty_voxels_do_not_stand_still_and_a_still_pool_does(tmp_path):
    frames = np.array([bolus((90, 20), (x, 10), 2) for x in (10, 11)])
    frames[:, 80:], frames[:, 30:80] = 4e4, 1e-6
    labels = np.broadcast_to(np.digitize(np.arange(90), [0, 30, 40, 70, 80])[:, None], (90, 20))
    result = solved(tmp_path / "a.uromt", frames)
    speeds = tracer_speed(result, Regions(labels, {k: str(k) for k in range(1, 6)}))
    assert speeds[0] == pytest.approx(0.06, rel=0.05) and np.isnan(speeds[2]) and speeds[4] < 1e-4


def test_a_pool_does_not_change_the_peclet_numbers_elsewhere(tmp_path):
    frames = np.array([bolus((50, 20), (x, 10)) for x in (12, 13)])
    params, found = replace(CONVERGED, sigma=0.02), []
    for pool in (0, 300):
        images = frames + pool * bolus((50, 20), (42, 10), 1.5)
        result = solved(tmp_path / f"{pool}.uromt", images, solver=params)
        found.append(mean_map(result, "peclet")[16, 10])
    assert found[1] == pytest.approx(found[0], rel=0.05)


def test_a_source_length_means_the_same_at_any_voxel_size(tmp_path):
    speeds = {"source_length": [], "alpha": []}
    for edge in (0.4, 0.1):
        shape, width = (round(12 / edge), round(8 / edge)), 1 / edge
        frames = [bolus(shape, (x / edge, 4 / edge), width) for x in (5.5, 6.3)]
        given = {"source_length": 1.2}, {"solver": replace(CONVERGED, alpha=9)}
        for key, fields in zip(speeds, given, strict=True):
            result = solved(tmp_path / f"{key}{edge}.uromt", frames, edge, **fields)
            speeds[key].append(tracer_speed(result)[0])
    assert speeds["source_length"] == pytest.approx([speeds["alpha"][0]] * 2, rel=0.05)
    assert speeds["alpha"][1] < 0.5 * speeds["alpha"][0]


def test_a_source_length_is_saved_displaced_and_refused_like_a_diffusivity(tmp_path):
    study = blob_study(tmp_path, source_length=2.0)
    save_study(study, path := tmp_path / "s.toml")
    assert load_study(path).source_length == 2 and "alpha" not in path.read_text("utf-8")
    assert run_study(study, tmp_path / "a.uromt").parameters(0).alpha == pytest.approx(100)
    with pytest.raises(InputError, match=r"source_length was 2\.0"):
        run_study(replace(study, source_length=3), tmp_path / "a.uromt")
    assert with_settings(study, {"alpha": 5}).source_length is None
    with pytest.raises(InputError, match="two ways"):
        with_settings(study, {"alpha": 5, "source_length": 1})
    bare = Inputs(Series(blob_frames(), Grid(blob_frames()[0].shape)))
    with pytest.raises(InputError, match="Give voxel_size"):
        run_study(study, tmp_path / "b.uromt", inputs=bare)


@pytest.mark.parametrize("lost", ["pairs/pair-0002.h5", "inputs.h5"])
def test_an_earlier_run_is_finished_under_its_own_rules_and_says_so(tmp_path, lost):
    folder, heard = shutil.copytree(EARLIER, tmp_path / "moved"), []
    study, before = load_study(folder / "blob.toml"), open_result(EARLIER / "blob.uromt")
    (folder / "blob.uromt" / lost).unlink()
    resumed = run_study(study, folder / "blob.uromt", on_warning=heard.append)
    np.testing.assert_allclose(resumed.pairs[1].velocity, before.pairs[1].velocity, atol=2e-3)
    (warning,) = (each for each in diagnose(resumed).warnings if each.kind == "rules")
    assert warning in heard and "too slow" in str(warning) and "clipped" in str(warning)
    anew = run_study(study, folder / "blob.uromt", overwrite=True)
    assert "rules" not in [each.kind for each in diagnose(anew).warnings]
    assert mean_map(anew, "speed")[7, 2, 2] > 1.5 * mean_map(before, "speed")[7, 2, 2]


@pytest.fixture(scope="module")
def exact(tmp_path_factory):
    folder, solver = tmp_path_factory.mktemp("exact"), Parameters(method="converged", steps=2)
    study = blob_study(folder, solver=solver, diffusivity=7.2e-5, pathlines=Tracing(min_length=0))
    return run_study(study, folder / "a.uromt")


def test_every_peclet_number_says_what_it_rests_on(exact, tmp_path, capsys):
    said = "diffusivity of 1.2 µm²/s, far below a gadolinium agent's"
    for name in ("peclet", "peclet-lines", "lagrangian-peclet"):
        assert said in " ".join(Composer().compose(exact, View().showing(name)).remarks)
    assert said not in " ".join(Composer().compose(exact, View().showing("speed-lines")).remarks)
    notes = []
    export_data(exact, tmp_path, ["nifti", "vtp"], maps=["peclet"], on_note=notes.append)
    assert said in " ".join(notes)
    assert (
        b"diffusivity of 1.2 um"
        in nibabel.load(tmp_path / "peclet.nii.gz").header["descrip"].item()
    )
    table = region_table(exact)
    rows = [row[-2:] for row in table.tidy_rows() if row[-3] == "peclet_diffusivity"]
    assert rows == [(pytest.approx(7.2e-5), "mm²/min")] * 3
    assert "1.2 µm²/s" in region_plot(table, "peclet_median").title
    assert main(["regions", str(exact.path)]) == 0 and said in capsys.readouterr().err


def test_a_real_diffusivity_raises_no_doubt_and_an_unknown_one_does(tmp_path):
    real = run_study(blob_study(tmp_path, diffusivity=0.0078), tmp_path / "a.uromt")
    assert str(peclet_basis(real)) == "Péclet numbers rest on a diffusivity of 130 µm²/s."
    bare = Inputs(Series(blob_frames(2), Grid(blob_frames()[0].shape)))
    unknown = run_study(blob_study(tmp_path), tmp_path / "b.uromt", inputs=bare)
    assert "σ of 0.002, which may be far from" in str(peclet_basis(unknown))


def test_meeting_the_images_is_not_shown_as_a_good_fit(exact, tmp_path, capsys):
    assert main(["info", str(exact.path)]) == 0
    page = write_report(exact, tmp_path / "r.html", figures=False).read_text("utf-8")
    for text in (capsys.readouterr().out, page):
        assert BY_CONSTRUCTION in text and text.count("NMSE") == 1
    assert "far below a gadolinium" in page


@pytest.mark.parametrize("named", ["", "flag", "file"])
def test_a_command_that_names_no_method_is_told_of_the_others(tmp_path, capsys, named):
    study, path = blob_study(tmp_path), tmp_path / "s.toml"
    lines = [f'[series]\nfiles = "{study.files[0].name}"\n[solver]\nmax_iterations = 1\nsteps = 2']
    path.write_text("\n".join(lines + ['method = "stable"'] * (named == "file")), "utf-8")
    flags = ["--method", "stable"] if named == "flag" else []
    assert main(["run", str(path), "--out", str(tmp_path / "a.uromt"), *flags]) == 0
    told = [line for line in capsys.readouterr().err.splitlines() if "--method fluid" in line]
    assert len(told) == (not named)
    assert open_result(tmp_path / "a.uromt").study.solver.method == "stable"

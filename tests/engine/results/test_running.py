import shutil
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

from tests.fixtures.blobs import QUICK, SHAPE, blob_frames, blob_study, pair_bytes, save_nifti
from uromt import InputError, Study, open_result, run_study, solve_pair
from uromt.core import Grid
from uromt.masks import Chi, Regions
from uromt.prepare import Preparation
from uromt.results import ResultConflict, estimate_run, restore_study, run_preview
from uromt.series import ImportOptions, Series
from uromt.study import Inputs, load_inputs, load_study, save_study

SPACING = (1, 1, 2)


@pytest.mark.parametrize("chain", [False, True])
def test_each_pair_is_the_solvers_answer_to_its_own_problem(tmp_path, chain):
    frames = blob_frames()
    sigma = np.where(frames[0] > 10, 0.25, 0.0).astype("f4")
    region = frames[1] > 5
    study = blob_study(
        tmp_path,
        chain=chain,
        alpha_by_pair=(10, 100, 1000),
        sigma_map=save_nifti(tmp_path / "sigma.nii", sigma),
        chi=save_nifti(tmp_path / "chi.nii", region),
    )
    run_study(study, tmp_path / "r.uromt")
    result = open_result(tmp_path / "r.uromt")

    mask = frames.max(axis=0) > 0.5
    start = frames[0] * mask
    for k, alpha in enumerate((10, 100, 1000)):
        target, params = frames[k + 1] * mask, replace(QUICK, alpha=alpha)
        extras = {"sigma_map": sigma, "continued": chain and k > 0}
        pair = solve_pair(start, target, params, region, mask, SPACING, **extras)
        for name in ("velocity", "source", "density"):
            assert getattr(result.pairs[k], name).tobytes() == getattr(pair, name).tobytes()
            assert np.array_equal(result.read(k, name, -1), getattr(pair, name)[-1])
        assert (result.summary(k).cost, result.summary(k).nmse) == (pair.cost, pair.nmse)
        assert result.pairs[k].report.history == pair.report.history
        start = pair.density[-1] if chain else target


def test_pairs_can_be_read_while_the_run_goes_on(tmp_path):
    out, seen, events = tmp_path / "r.uromt", [], []
    run_study(
        blob_study(tmp_path),
        out,
        on_pair=lambda k: seen.append((k, len(open_result(out).pairs))),
        on_progress=events.append,
    )
    assert seen == [(0, 1), (1, 2), (2, 3)]
    fractions = [event.fraction for event in events]
    assert fractions == sorted(fractions)
    assert (fractions[0], fractions[-1], events[-1].seconds_left) == (0, 1, 0)
    assert {event.pair for event in events if event.solve} == {0, 1, 2}


def test_a_plane_in_memory_with_chi_nowhere_has_no_source(tmp_path):
    frames = blob_frames(3, (14, 12))
    inputs = Inputs(Series(frames, Grid((14, 12))), chi=Chi.nowhere())
    run_study(Study(solver=QUICK), tmp_path / "r.uromt", inputs=inputs)
    result = open_result(tmp_path / "r.uromt")
    assert result.pairs[1].velocity.shape == (3, 2, 14, 12)
    assert result.pairs[1].velocity.any()
    assert not result.pairs[1].source.any()
    assert (result.units.speed(0), result.units.speed_label) == (1, "a.u.")


def test_uneven_frame_times_carry_into_the_units(tmp_path):
    options = ImportOptions(frame_times=(0, 60, 180, 420))
    study = blob_study(tmp_path, options=options, prepare=Preparation(exclude_frames=(1,)))
    units = run_study(study, tmp_path / "r.uromt").units
    # One solver length is 0.2 mm, and a pair lasts 3 × 0.4 solver times: here 3 and 4 minutes.
    assert [units.speed(0), units.speed(1)] == pytest.approx([0.2 * 1.2 / 3, 0.2 * 1.2 / 4])
    assert (units.time_at(4.5), units.speed_label) == (pytest.approx(5), "mm/min")


def test_chi_follows_input_frames_through_stride_and_crop(tmp_path):
    frames = blob_frames(5)
    prepare = Preparation(frame_stride=2, crop=((1, 11), (0, 11), (2, 9)))
    study = blob_study(tmp_path, frames, prepare=prepare)
    chi = Chi.keyframes({0: frames[0] > 9, 2: frames[2] > 30, 4: frames[4] > 9})
    result = run_study(study, tmp_path / "r.uromt", inputs=replace(load_inputs(study), chi=chi))
    assert np.array_equal(result.chi(1)[0], (frames[2] > 30)[1:11, :, 2:9])
    assert not result.pairs[1].source[~result.chi(1)].any()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d: {"alpha_by_pair": (1, 2)}, "2 values, but the prepared series has 3 pairs"),
        (lambda d: {"sigma_map": save_nifti(d / "s.nii", -blob_frames()[0])}, "σ map has negative"),
        (lambda d: {"files": save_nifti(d / "z.nii", 0 * blob_frames())}, "empty"),
        (lambda d: {"files": save_nifti(d / "o.nii", blob_frames()[0])}, "frame"),
        (lambda d: {"files": d / "absent.nii"}, "absent.nii"),
        (lambda d: {"solver": replace(QUICK, steps=10**9)}, "GB of memory.*Crop or downsample"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(tmp_path, change, message):
    with pytest.raises(InputError, match=message):
        run_study(blob_study(tmp_path, **change(tmp_path)), tmp_path / "r.uromt")
    assert not (tmp_path / "r.uromt").exists()


def test_the_estimate_follows_the_pairs_and_the_voxels(tmp_path):
    study = blob_study(tmp_path)
    inputs = load_inputs(study)
    whole = estimate_run(study, inputs)
    one = estimate_run(replace(study, prepare=Preparation(frame_range=(0, 2))), inputs)
    coarse = estimate_run(replace(study, prepare=Preparation(downsample=2)), inputs)
    assert whole.seconds == pytest.approx(3 * one.seconds)
    assert coarse.memory < whole.memory / 2


def test_a_preview_is_one_labelled_pair_and_never_replaces_a_run(tmp_path):
    study = blob_study(tmp_path, blob_frames(6), prepare=Preparation(exclude_frames=(2,)))
    study, out = replace(study, alpha_by_pair=(1, 2, 3, 4)), tmp_path / "preview.uromt"
    inputs = load_inputs(study)
    run_preview(study, inputs, 0, out)
    run_preview(study, inputs, 1, out)
    preview = open_result(out)
    assert (preview.preview, len(preview.pairs), preview.study.solver.alpha) == (True, 1, 2)
    assert preview.prepared.frame_indices == (1, 3)
    assert preview.pairs[0].density.shape == (4, *SHAPE)

    run_study(study, tmp_path / "r.uromt")
    with pytest.raises(ResultConflict, match="full run"):
        run_preview(study, inputs, 0, tmp_path / "r.uromt")
    with pytest.raises(InputError, match="no pair 5"):
        run_preview(study, inputs, 4, out)


@pytest.mark.parametrize("originals", [True, False])
def test_a_result_alone_poses_its_problem_again(tmp_path, originals):
    prepare = Preparation(exclude_frames=(1,), smooth="gaussian", crop="mask", crop_margin=0)
    study, frames = blob_study(tmp_path / "data", prepare=prepare), blob_frames()
    regions = Regions((frames[0] > 9) * 2, {2: "core"})
    inputs = replace(load_inputs(study), chi=Chi.fixed(frames[1] > 3), regions=regions)
    first = run_study(study, tmp_path / "a.uromt", inputs=replace(inputs, anatomy=frames[2]))
    if not originals:
        shutil.rmtree(tmp_path / "data")

    study, inputs = restore_study(open_result(tmp_path / "a.uromt"))
    assert np.array_equal(inputs.series.frames, frames) == originals
    save_study(study, tmp_path / "again.toml", inputs)
    second = run_study(load_study(tmp_path / "again.toml"), tmp_path / "b.uromt")
    assert pair_bytes(second) == pair_bytes(first)
    assert np.array_equal(second.anatomy, first.anatomy)
    assert second.regions.names == {2: "core"}
    assert second.units == first.units


def test_more_frames_take_no_more_memory_than_the_frames_themselves(tmp_path):
    shape, peaks = (40, 40, 40), {}
    solver = replace(QUICK, steps=1, max_iterations=1, max_cg_iterations=1)
    for count in (2, 3, 30):  # the first run loads the libraries
        frames = blob_frames(count, shape, drift=0.1) + 1
        study = Study(files=save_nifti(tmp_path / f"{count}.nii", frames), solver=solver)
        tracemalloc.start()
        run_study(study, tmp_path / f"{count}.uromt")
        peaks[count] = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert peaks[30] - peaks[3] <= frames.nbytes

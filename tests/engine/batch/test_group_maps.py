"""Groups are compared in each voxel of one brain, though every animal has a shape of its own."""

import shutil
from dataclasses import replace
from itertools import combinations

import nibabel
import numpy as np
import pytest
from scipy import stats
from scipy.ndimage import gaussian_filter

from tests.fixtures.brains import PATCH, PATCH_RADIUS, animal, write_cohort
from uromt import Cancelled, InputError, open_result
from uromt.batch import Analysis, compare_cohort, run_batch
from uromt.batch.group_maps.carrying import BLUR
from uromt.batch.group_maps.permutations import smallest_p, voxel_tests
from uromt.cli import main
from uromt.regions import region_table

SHAPE = (10, 9, 8)
EVERYWHERE = np.ones(SHAPE, bool)


def smooth_maps(random, count):
    maps = gaussian_filter(random.normal(size=(count, *SHAPE)), 1, axes=(1, 2, 3))
    return 1 + maps.reshape(count, 1, -1) + 0.1 * random.normal(size=(count, 1, 1))


@pytest.mark.parametrize("paired", [False, True])
def test_the_statistic_is_scipys_also_where_animals_have_gaps(paired):
    random = np.random.default_rng(0)
    a, b = smooth_maps(random, 6), 2 * smooth_maps(random, 6)
    a[0, :, :100] = b[1, :, 50:150] = np.nan
    options = {"nan_policy": "omit"} | ({} if paired else {"equal_var": False})
    expected = (stats.ttest_rel if paired else stats.ttest_ind)(b[:, 0], a[:, 0], **options)
    found = voxel_tests(a, b, EVERYWHERE, paired, blur=0)
    assert np.isclose(found.t, expected.statistic).mean() > 0.99
    assert found.p.min() == pytest.approx(smallest_p(6, 6, paired))


def test_a_voxel_in_which_few_animals_agree_by_chance_does_not_hide_a_wide_effect():
    found = np.zeros(2)
    for seed in range(5):
        maps = smooth_maps(np.random.default_rng(seed), 8)
        maps -= maps.mean(axis=2, keepdims=True)
        maps[4:, :, :360] -= 0.3
        tests = (voxel_tests(maps[:4], maps[4:], EVERYWHERE, False, blur=b) for b in (0, BLUR))
        found += [np.mean(each.p[:360] <= 0.05) for each in tests]
    assert found[1] > 1.5 * found[0] > 0


def test_of_all_ways_to_split_a_cohort_at_most_a_twentieth_show_anything():
    maps = smooth_maps(np.random.default_rng(1), 8)
    maps[:2, :, :200] = np.nan
    splits = [np.isin(range(8), first) for first in combinations(range(8), 4)]
    lowest = [voxel_tests(maps[s], maps[~s], EVERYWHERE, False).p.min() for s in splits]
    np.testing.assert_allclose(np.sort(lowest), np.repeat(np.arange(2, 71, 2), 2) / 70)


def test_pairs_show_what_the_spread_between_animals_hides():
    random = np.random.default_rng(2)
    before = smooth_maps(random, 7) + 3 * random.normal(size=(7, 1, 1))
    after = before + 0.3 * (smooth_maps(random, 7) - 1)
    after[..., :150] -= 0.4
    paired = voxel_tests(before, after, EVERYWHERE, True).p <= 0.05
    assert paired[:150].mean() > 0.9 and paired[150:].mean() < 0.05
    assert voxel_tests(before, after, EVERYWHERE, False).p.min() > 0.2


@pytest.fixture(scope="module")
def cohort(tmp_path_factory):
    folder = tmp_path_factory.mktemp("maps")
    file, template = write_cohort(folder, slower=0.3)
    image, labels, names = animal().save_as_atlas(folder / "atlas")
    template = replace(template, atlas_image=image, regions=labels, region_names=names)
    analysis = Analysis(measures=["tracer_speed"], maps=["speed"])
    found = run_batch(file, template, folder / "out", analysis=analysis).comparison
    for subject in (*found.measured, "atlas"):
        shutil.rmtree(folder / subject)
    return folder / "out", found


def in_patch(found, reach):
    voxels = np.moveaxis(np.indices(found.brain.grid.shape), 0, -1)
    return np.linalg.norm(found.brain.grid.to_world(voxels) - PATCH, axis=-1) < reach


@pytest.mark.xdist_group("group maps")
class TestWithAnAtlas:
    def test_a_slower_patch_is_found_where_it_is(self, cohort):
        folder, comparison = cohort
        (found,) = comparison.maps
        core = in_patch(found, PATCH_RADIUS / 2)
        assert found.significant[core].mean() > 0.9
        assert in_patch(found, PATCH_RADIUS + 1)[found.significant].mean() > 0.9
        assert 0.6 < found.means[1][0, core].mean() / found.means[0][0, core].mean() < 0.85
        assert found.clusters[0].region == "Right cortex"
        file = nibabel.load(folder / "cohort-maps" / "speed_slow-vs-control_p.nii.gz")
        peak = np.rint(np.linalg.solve(file.affine, [*PATCH, 1])[:3]).astype(int)
        assert file.get_fdata()[tuple(peak)] < 0.05 and np.isnan(file.get_fdata()[0, 0, 0])
        page = comparison.files[0].read_text("utf-8")
        assert "Where groups differ" in page and "threshold-free" in page

    def test_speeds_keep_their_own_millimetres_and_vectors_turn(self, cohort, tmp_path):
        folder, earlier = cohort
        keep = [name for name in earlier.measured if name[-1] != "0"]
        analysis = Analysis(exclude=keep, maps=["speed", "velocity"])
        speed, velocity = compare_cohort(folder, analysis, out=tmp_path, earlier=earlier).maps
        for side, name in enumerate(("control0", "slow0")):
            own = region_table(open_result(folder / f"{name}.uromt"), whole=True).over()
            assert np.nanmedian(speed.means[side]) == pytest.approx(
                own["tracer_speed"][0], rel=0.05
            )
        # Only a control's sheet moves straight forward: the patch bends it.
        way = np.nanmean(velocity.means[0], axis=(1, 2, 3))
        assert np.degrees(np.arccos(way[1] / np.linalg.norm(way))) < 3
        assert earlier.measured["control0"].transform.degrees > 6

    def test_groups_that_are_too_small_are_told_and_old_maps_go(self, cohort, tmp_path, capsys):
        folder = shutil.copytree(cohort[0], tmp_path / "out")
        (folder / "cohort-maps" / "notes.txt").write_text("mine")
        gone = [f"{group}{k}" for group in ("control", "slow") for k in range(3, 8)]
        assert main(["compare", str(folder), "--exclude", *gone]) == 0
        assert "too small for any voxel" in " ".join(capsys.readouterr().out.split())
        names = {path.name for path in (folder / "cohort-maps").iterdir()}
        assert "speed_slow-vs-control_mean-slow.nii.gz" in names
        assert "speed_slow-vs-control_p.nii.gz" not in names
        assert main(["compare", str(folder), "--maps", "diffusivity", "--exclude", *gone]) == 2
        assert "fitted by the fluid method" in " ".join(capsys.readouterr().err.split())
        assert [path.name for path in (folder / "cohort-maps").iterdir()] == ["notes.txt"]

    def test_it_can_be_cancelled_and_then_writes_nothing(self, cohort, tmp_path):
        folder, earlier = cohort
        seen = [0.0]
        with pytest.raises(Cancelled):
            compare_cohort(
                folder,
                Analysis(maps=["peak"]),
                out=tmp_path,
                earlier=earlier,
                on_progress=seen.append,
                should_stop=lambda: seen[-1] > 0.7,
            )
        assert seen == sorted(seen) and seen[-1] < 0.85 and not list(tmp_path.iterdir())


@pytest.mark.slow
def test_without_an_atlas_the_cohort_has_its_own_brain_also_on_dask(tmp_path, monkeypatch):
    file, template = write_cohort(tmp_path, slower=0.5, size=4, edge=0.7)
    folder, analysis = tmp_path / "out", Analysis(measures=["speed"], maps=["speed"])
    run_batch(file, template, folder, analysis=replace(analysis, maps=()))
    (found,) = compare_cohort(folder, analysis, workers=2).maps
    assert "cohort's average" in found.brain.sentence and "misplaced" not in str(found.notes)
    assert in_patch(found, PATCH_RADIUS + 1.5)[found.significant].mean() > 0.8
    monkeypatch.delattr("uromt.batch.group_maps.aligning.register")
    (again,) = compare_cohort(folder, analysis, out=tmp_path / "again").maps
    np.testing.assert_allclose(again.p, found.p)


def test_scans_without_anatomy_say_how_they_were_aligned(tmp_path):
    file, template = write_cohort(tmp_path, slower=0.5, size=1, edge=0.7)
    analysis = Analysis(measures=["speed"], maps=["speed"])
    for name, mask, words in (("a", template.mask, "outlines"), ("b", None, "as they lie")):
        study = replace(template, anatomy=None, mask=mask)
        (found,) = run_batch(file, study, tmp_path / name, analysis=analysis).comparison.maps
        assert words in found.notes[0]
    with pytest.raises(InputError, match="A group map"):
        Analysis(maps=["sped"])

"""An atlas is laid over scans of other shape, pose and contrast, from a command to a cohort."""

import json
import shutil
from dataclasses import replace

import nibabel
import numpy as np
import pytest
import tifffile
from scipy.ndimage import binary_dilation, gaussian_filter

from benchmarks import atlas as real
from tests.fixtures.blobs import QUICK, blob_study
from tests.fixtures.brains import NAMES, animal
from uromt import Cancelled, InputError, Study, load_study, open_result, run_study
from uromt.atlas.files import Atlas, read_atlas
from uromt.atlas.laying import lay_atlas
from uromt.batch import Analysis, compare_cohort, run_batch
from uromt.cli import main
from uromt.core import Grid
from uromt.masks import Regions, read_label_names
from uromt.prepare import Preparation
from uromt.results import diagnose
from uromt.series import save_volume
from uromt.study import load_inputs, save_study, with_settings

STANDARD = animal()
ATLAS = Atlas("standard", STANDARD.image, Regions(STANDARD.labels, NAMES), STANDARD.grid)


def kinds(laid):
    return [caution.kind for caution in laid.cautions]


@pytest.fixture
def no_registration(monkeypatch):
    return lambda: monkeypatch.delattr("uromt.atlas.laying.register")


def test_a_head_of_another_contrast_gets_its_labels_and_the_transform_goes_both_ways():
    scan, random = animal(1), np.random.default_rng(0)
    brain = scan.image > 0
    scalp = binary_dilation(brain, iterations=4) & ~binary_dilation(brain, iterations=2)
    image = gaussian_filter((scan.labels > 0) * (300 - scan.image) + 120 * scalp, 0.4)
    image = np.abs(image + 4 * random.normal(size=brain.shape)) * np.linspace(0.7, 1.3, 22)
    laid = lay_atlas(ATLAS, image, scan.grid)
    assert scan.dice(laid.regions) > 0.75 and laid.regions.names == NAMES and not laid.cautions
    points = scan.grid.to_world(np.argwhere(brain)).T
    there = laid.transform.to_atlas(points)
    assert np.linalg.norm(there - scan.places[:, brain], axis=0).mean() < 0.4
    assert np.abs(laid.transform.to_scan(there) - points).max() < 0.03


def test_a_slab_of_the_brain_gets_its_labels_and_the_regions_beyond_it_are_named():
    scan = animal(1)
    labels = STANDARD.labels.copy()
    labels[:, np.argwhere(labels)[:, 1].max() - 1 :] = 0
    tip = (STANDARD.labels > 0) & (labels == 0)
    atlas = replace(ATLAS, regions=Regions(labels + 99 * tip, NAMES | {99: "Bulb"}))
    end = round(0.7 * scan.grid.shape[1])
    grid = scan.grid.cropped([(0, scan.grid.shape[0]), (0, end), (0, scan.grid.shape[2])])
    laid = lay_atlas(atlas, scan.image[:, :end], grid)
    inside = scan.labels[:, :end] > 0
    assert np.mean((laid.regions.labels == scan.labels[:, :end])[inside]) > 0.8
    assert laid.notes[-1].endswith("too small for it: Bulb.")


def test_a_wrong_header_is_turned_and_scaled_but_never_mirrored_and_both_are_said():
    scan = animal(2)
    grid = Grid(scan.grid.shape, np.diag([10, 10, 10, 1])[[1, 2, 0, 3]] @ scan.grid.affine)
    laid = lay_atlas(ATLAS, scan.image, replace(grid, voxel_size=(5,) * 3, oriented=True))
    assert scan.dice(laid.regions) > 0.8 and kinds(laid) == ["sides"]
    assert "check the voxel size" in laid.notes[1] and 8 < laid.transform.scale < 12


def test_the_sides_follow_a_mirrored_header_and_are_doubted_without_one():
    scan = animal(3)
    flip = np.array([[-1, 0, 0, 25], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]])
    grid = replace(scan.grid, affine=scan.grid.affine @ flip)
    laid = lay_atlas(ATLAS, scan.image[::-1], grid)
    assert scan.dice(laid.regions.labels[::-1]) > 0.8 and not laid.cautions
    unplaced = lay_atlas(ATLAS, scan.image[::-1], replace(grid, oriented=False), known=laid)
    assert kinds(unplaced) == ["sides"]


def test_what_is_no_such_brain_is_flagged_or_refused():
    lumps = gaussian_filter(np.random.default_rng(0).normal(size=STANDARD.image.shape), 2.5)
    assert "atlas" in kinds(lay_atlas(ATLAS, 100 * (lumps > 0), STANDARD.grid))
    with pytest.raises(InputError, match="at least 4 slices"):
        lay_atlas(ATLAS, STANDARD.image[:, :, 10], Grid(STANDARD.image.shape[:2]))
    with pytest.raises(Cancelled):
        lay_atlas(ATLAS, STANDARD.image, STANDARD.grid, should_stop=lambda: True)


def test_a_brainglobe_folder_is_read_with_its_own_axes_and_thinned(tmp_path, monkeypatch):
    for name, volume in (("reference", STANDARD.image), ("annotation", STANDARD.labels * 10**8)):
        stored = volume.transpose(1, 2, 0)[::-1, ::-1, ::-1]
        tifffile.imwrite(tmp_path / f"{name}.tiff", stored.astype("u4"))
    (tmp_path / "metadata.json").write_text(
        json.dumps({"orientation": "asr", "resolution": [500, 500, 500]})
    )
    with pytest.raises(InputError, match=r"structures\.json"):
        read_atlas(tmp_path)
    structures = [{"id": label * 10**8, "name": name} for label, name in NAMES.items()]
    (tmp_path / "structures.json").write_text(json.dumps(structures))
    whole = read_atlas(tmp_path)
    monkeypatch.setattr("uromt.atlas.files._MOST_VOXELS", 5000)
    middles = []
    for atlas in (whole, read_atlas(tmp_path / "metadata.json")):
        labels = atlas.regions.labels
        at = {
            n: atlas.grid.to_world(np.argwhere(labels == k)).mean(0)
            for k, n in atlas.regions.names.items()
        }
        assert at["Right cortex"][0] > at["Left cortex"][0] + 3
        assert at["Bulb"][1] > at["Cerebellum"][1] + 9 and at["Bulb"][2] < at["Cerebellum"][2]
        middles.append(at["Core"])
    assert labels.size < 5000 and np.abs(middles[0] - middles[1]).max() < 0.5


def test_the_command_labels_a_single_volume(tmp_path, capsys):
    scan, (image, labels, names) = animal(4), STANDARD.save_as_atlas(tmp_path)
    save_volume(tmp_path / "scan.nii", scan.image, scan.grid)
    command = f"atlas {tmp_path}/scan.nii --atlas-image {image} --region-names {names}".split()
    out = ["--out", str(tmp_path / "out.nii.gz")]
    assert main([*command, *out]) == 2 and "its labels too" in capsys.readouterr().err
    command += ["--regions", str(labels)]
    assert main([*command, "--out", str(labels), "--overwrite"]) == 2
    assert main([*command, *out]) == 0 and main([*command, *out]) == 2
    written = nibabel.load(tmp_path / "out.nii.gz")
    np.testing.assert_allclose(written.affine, scan.grid.affine)
    assert scan.dice(written.get_fdata()) > 0.8
    assert read_label_names(tmp_path / "out.label") == NAMES


def raw_study(folder, scan, **fields):
    gains = [1 + share * (scan.labels == 3) for share in (0, 0.3, 0.5)]
    folder.mkdir(parents=True)
    save_volume(folder / "dce.nii", (scan.image * gains).astype("f4"), scan.grid, frame_interval=60)
    prepare = Preparation(conversion="percent", downsample=2)
    return Study(folder / "dce.nii", prepare=prepare, solver=QUICK, **fields)


@pytest.fixture(scope="module")
def cohort(tmp_path_factory):
    folder = tmp_path_factory.mktemp("atlas")
    image, labels, names = STANDARD.save_as_atlas(folder / "atlas")
    lumps = gaussian_filter(np.random.default_rng(0).normal(size=STANDARD.image.shape), 2.5)
    for name, scan in {
        "a": animal(5),
        "odd": replace(STANDARD, image=1 + 99 * (lumps > 0)),
    }.items():
        study = raw_study(
            folder / name, scan, atlas_image=image, regions=labels, region_names=names
        )
    (folder / "cohort.csv").write_text("subject,group\na,one\nodd,two\n")
    template = replace(study, files=folder / "{subject}" / "dce.nii")
    analysis = Analysis(measures=["mass"])
    summary = run_batch(folder / "cohort.csv", template, folder / "out", analysis=analysis)
    return folder, replace(study, files=folder / "a" / "dce.nii"), summary


def test_a_cohort_gets_the_atlas_and_names_the_animal_that_it_fits_poorly(cohort):
    folder, _, summary = cohort
    assert animal(5).dice(open_result(folder / "out" / "a.uromt").inputs().regions) > 0.8
    (flag,) = (f for f in summary.comparison.findings if f.kind == "subject_atlas")
    assert flag.subjects == ("odd",)
    assert "diffeomorphic" in summary.comparison.files[0].read_text("utf-8")


def test_the_transform_is_kept_so_that_nothing_is_registered_twice(
    cohort, no_registration, tmp_path
):
    folder, study, _ = cohort
    no_registration()
    copy = shutil.copytree(folder / "out", tmp_path / "out")
    assert not [
        w for w in diagnose(run_study(study, copy / "a.uromt")).warnings if w.kind == "atlas"
    ]
    save_volume(halves := tmp_path / "two.nii", np.minimum(STANDARD.labels, 2), STANDARD.grid)
    found = compare_cohort(copy, regions=halves, atlas_image=study.atlas_image)
    assert [label for label, _ in found.averages.regions] == [0, 1, 2]


def test_a_result_without_an_atlas_gets_one_from_its_own_anatomy(cohort, tmp_path, capsys):
    _, study, _ = cohort
    run_study(raw_study(tmp_path / "b", animal(6)), tmp_path / "b.uromt")
    shutil.rmtree(tmp_path / "b")
    flags = f"--atlas-image {study.atlas_image} --regions {study.regions}".split()
    flags += ["--region-names", str(study.region_names)]
    assert main(["regions", str(tmp_path / "b.uromt"), *flags]) == 0
    assert "Cerebellum" in capsys.readouterr().out
    with pytest.raises(InputError, match="only tracer"):
        load_inputs(blob_study(tmp_path, atlas_image=study.atlas_image, regions=study.regions))


def test_a_saved_study_names_its_atlas_until_the_regions_are_drawn_on(cohort, tmp_path):
    folder, study, _ = cohort
    inputs = open_result(folder / "out" / "a.uromt").inputs()
    saved = save_study(study, tmp_path / "s.toml", inputs)
    assert (saved.atlas_image, saved.regions) == (study.atlas_image, study.regions)
    drawn = inputs.regions.only([1, 3])
    save_study(study, tmp_path / "s.toml", replace(inputs, regions=drawn))
    again = load_study(tmp_path / "s.toml")
    assert again.atlas_image is None
    np.testing.assert_array_equal(load_inputs(again).regions.labels, drawn.labels)
    assert with_settings(study, {"atlas_image": "none"}).atlas_image is None


@pytest.mark.slow
def test_real_mice_and_rats(shared_data):
    atlas, scan = real.mouse(shared_data, 3), real.mouse(shared_data, 5)
    for each in (scan, real.altered(scan)["with scalp, shading and noise"]):
        laid = lay_atlas(atlas, each.image, each.grid)
        assert real.dice(laid.regions.labels, each.regions.labels) > (0.85 if each is scan else 0.8)
        assert not laid.cautions
    rats = real.rats(shared_data)
    laid = lay_atlas(real.as_atlas("C371", *rats["C371"]), *rats["C1217"])
    assert kinds(laid) == ["sides"] and laid.transform.degrees < 15

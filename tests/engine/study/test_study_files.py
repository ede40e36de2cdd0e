import os
import tomllib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import tomli_w
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.engine.series.files import write_nifti
from tests.fixtures.blobs import SHAPE, blob_frames, blob_study
from tests.fixtures.damage import VALUES, altered, spliced
from uromt import InputError, Parameters, Study, load_study
from uromt.masks import Chi, Regions
from uromt.prepare import Preparation
from uromt.series import ImportOptions, load_series, spheres
from uromt.study import (
    KEYS,
    Inputs,
    Tracing,
    load_inputs,
    save_study,
    study_from_table,
    with_settings,
    write_demo,
)

TEXT = """\
# Paths are relative to this file.
[series]
files = "data/rat [1]/frame*.nii"
mask = "data/new masks/tête.nii"
chi = ["data/a.nii", "data/b.nii"]  # one a pair
frame_interval = 600

[prepare]
crop = [[2, 9], [0, 10], [3, 8]]
clip = [0, inf]

[solver]
alpha = 3000
chain = true

[pathlines]
seed_threshold = 10
"""


def loaded(folder, text, encoding="utf-8"):
    (folder / "study.toml").write_bytes(text.encode(encoding))
    return load_study(folder / "study.toml")


def test_a_study_file_gives_its_settings_and_paths(tmp_path):
    assert loaded(tmp_path, TEXT) == Study(
        files=tmp_path / "data/rat [1]/frame*.nii",
        mask=tmp_path / "data/new masks/tête.nii",
        chi=[tmp_path / "data/a.nii", tmp_path / "data/b.nii"],
        options=ImportOptions(frame_interval=600),
        prepare=Preparation(crop=((2, 9), (0, 10), (3, 8)), clip=(0, np.inf)),
        solver=Parameters(alpha=3000),
        chain=True,
        pathlines=Tracing(seed_threshold=10),
    )


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (TEXT, "utf-8-sig"),
        (TEXT, "utf-16"),
        (TEXT, "utf-16-be"),
        (TEXT, "cp1252"),
        (TEXT.replace("\n", "\r\n"), "utf-8"),
        (TEXT.replace("/", "\\"), "utf-8"),  # \r, \f, \n, \t and \b would be valid escapes
        (TEXT.replace("/", "\\\\"), "utf-8"),
        (TEXT.replace("/", "\\").replace('"', "'"), "utf-8"),
        (TEXT.replace("ê", "\\u00ea"), "ascii"),
        (TEXT.replace(" = ", "\xa0=\xa0"), "utf-8"),
    ],
    ids=["bom", "utf16", "unmarked", "cp1252", "crlf", "lone", "doubled", "literal", "u", "nbsp"],
)
def test_however_an_editor_saved_it_the_study_is_the_same(tmp_path, text, encoding):
    assert loaded(tmp_path, text, encoding) == loaded(tmp_path, TEXT)


def test_a_folder_may_end_in_a_backslash_and_a_drive_stays_a_drive(tmp_path):
    study = loaded(tmp_path, '[series]\nfiles = "scans\\"\nmask = "C:\\Users\\ana\\mask.nii"\n')
    assert (study.files, study.mask) == ((tmp_path / "scans",), Path("C:/Users/ana/mask.nii"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[solver]\nalhpa = 1", "Unknown key 'alhpa' in \\[solver\\]. Did you mean 'alpha'"),
        ("[solver]\nregularization = 1", "Did you mean 'regularisation'"),
        ("[solvr]\nalpha = 1", "Did you mean 'solver'"),
        ("[series]\nalpha = 1", "belongs under \\[solver\\]"),
        ("alpha = 1", "belongs under \\[solver\\]"),
        ("[solver]\nalpha = 0", "alpha .* greater than 0"),
        ("[solver]\nsigma = -1", "sigma .* at least 0"),
        ("[solver]\nalpha = [1, 2]", "alpha_by_pair"),
        ("[solver]\nalpha_by_pair = [1, -2]", "greater than 0"),
        ("[solver]\nchain = 'no'", "true or false"),
        ("[solver]\nsigma = 0,002", "line 2.*sigma = 0,002"),
        ("[series]\nmask = 3", "mask must be the name of a file"),
        ("[pathlines]\ntracer = 'euler'", "physical, published"),
        ("format_version = 2\n[future]", "newer urOMT"),
    ],
)
def test_a_mistake_is_named_with_its_file(tmp_path, text, message):
    with pytest.raises(InputError, match=f"study.toml: .*{message}"):
        loaded(tmp_path, text)


@given(st.text("ab é[]'\"#=,", min_size=1, max_size=6).filter(lambda name: name == name.strip()))
def test_saving_and_loading_gives_the_same_study(tmp_path_factory, name):
    folder = tmp_path_factory.mktemp("saved")
    study = replace(
        loaded(folder, TEXT),
        anatomy=folder / f"{name}.nii",
        alpha_by_pair=(1, 2.5),
        chi="nowhere",
        view={"layers": [{"title": 'a\\b\nmask = "c"', "range": [0.0, 1.0]}]},
    )
    save_study(study, folder / "again.toml")
    assert load_study(folder / "again.toml") == study


def test_drawings_move_with_the_study_and_its_data(tmp_path):
    study = blob_study(tmp_path / "before [old]" / "data")
    inputs = load_inputs(study)
    first, last = blob_frames()[[0, 3]] > 20
    chi = replace(Chi.keyframes({0: first, 3: last}), off=((1, 2),))
    drawn = replace(inputs, mask=last, chi=chi, regions=Regions(first * 3, {3: "=Côté gauche"}))
    save_study(study, tmp_path / "before [old]" / "rat.toml", drawn)
    (tmp_path / "before [old]").rename(tmp_path / "after [new]")

    again = load_inputs(load_study(tmp_path / "after [new]" / "rat.toml"))
    assert np.array_equal(again.series.frames, blob_frames())
    assert np.array_equal(again.mask, last)
    assert np.array_equal(again.chi.for_pair(0, 3, 9, SHAPE), chi.for_pair(0, 3, 9, SHAPE))
    assert np.array_equal(again.regions.labels, first * 3)
    assert again.regions.names == {3: "=Côté gauche"}


@pytest.mark.skipif(os.name == "nt", reason="links need privileges")
def test_a_study_reached_through_a_link_finds_the_data_above_it(tmp_path):
    study = blob_study(tmp_path / "project" / "data")
    (tmp_path / "project" / "studies").mkdir()
    (tmp_path / "link").symlink_to(tmp_path / "project" / "studies")
    save_study(study, tmp_path / "link" / "rat.toml")
    assert '"../data/blob.nii"' in (tmp_path / "link" / "rat.toml").read_text("utf-8")
    assert load_study(tmp_path / "link" / "rat.toml") == study


def test_saving_drawings_leaves_the_imported_mask_alone(tmp_path):
    study = blob_study(tmp_path)
    before = study.mask.read_bytes()
    inputs = load_inputs(study)
    assert save_study(study, tmp_path / "a.toml", replace(inputs, mask=~inputs.mask)).mask.exists()
    assert save_study(study, tmp_path / "a.toml", replace(inputs, mask=None)).mask is None
    assert study.mask.read_bytes() == before


def test_a_new_setting_displaces_the_one_that_would_hide_it(tmp_path):
    study = Study(alpha_by_pair=(1, 2), sigma_map=tmp_path / "sigma.nii")
    assert study.parameters_for(1).alpha == 2
    assert with_settings(study, {"beta": 3}) == replace(study, solver=Parameters(beta=3))
    changed = with_settings(study, {"alpha": 7, "solver.sigma": 0})
    assert changed == Study(solver=Parameters(alpha=7, sigma=0))


def test_the_demo_is_the_papers_first_test(tmp_path):
    study, made = load_study(write_demo(tmp_path)), spheres()
    inputs = load_inputs(study)
    assert (study.solver.alpha, study.solver.beta) == (9000, 5000)
    assert np.allclose(inputs.series.frames, made.series.frames, rtol=1e-6, atol=1e-30)
    assert np.array_equal(inputs.chi.for_pair(2, 3, 10, (50, 50, 50)), made.chi[2])
    assert (inputs.series.voxel_size, inputs.series.frame_interval) == (None, None)


def test_the_example_studies_load():
    examples = sorted((Path(__file__).parents[3] / "resources" / "studies").glob("*.toml"))
    assert len(examples) >= 3
    assert all(load_study(path).files for path in examples)


def test_the_papers_study_files_load(shared_data):
    assert load_study(shared_data / "rat" / "study.toml").prepare.crop[0] == (23, 79)
    chi = load_inputs(load_study(shared_data / "spheres" / "study.toml")).chi
    assert np.array_equal(chi.for_pair(1, 2, 10, (50, 50, 50)), spheres().chi[1])


def accepted_or_refused(path):
    """Whatever is accepted can be saved and read back; all else is an InputError."""
    try:
        study = load_study(path)
    except InputError as error:
        assert path.name in str(error)
        return
    path.unlink()  # a file with no table in it is read, but never saved over
    save_study(study, path)
    assert repr(load_study(path)) == repr(study)


@settings(max_examples=150)
@given(
    spliced(TEXT.encode()) | altered(tomllib.loads(TEXT)).map(lambda t: tomli_w.dumps(t).encode())
)
def test_a_damaged_study_file_never_crashes_the_reader(tmp_path_factory, data):
    path = tmp_path_factory.getbasetemp() / f"fuzzed-{os.getpid()}.toml"
    path.write_bytes(data)
    accepted_or_refused(path)


@settings(max_examples=300)
@given(st.sampled_from([(table, key) for table in KEYS for key in KEYS[table]]), VALUES)
def test_any_value_of_any_key_is_accepted_or_named(place, value):
    table, key = place
    try:
        study_from_table({table: {key: value}}, Path("/data"))
    except InputError as error:
        assert key in str(error)


def test_frames_that_are_stored_with_a_study_keep_their_corrected_voxel_size(tmp_path):
    series = load_series(write_nifti(tmp_path / "a.nii"), ImportOptions(voxel_size=0.05))
    saved = save_study(Study(), tmp_path / "a.toml", Inputs(series))
    assert load_inputs(saved).series.voxel_size == (0.05, 0.05, 0.05)

import nibabel
import numpy as np
import pytest
import scipy.io

from tests.gui.drawing.hands import AFFINE, BRIGHT, SHAPE, WORLD
from tests.gui.support import click, settle
from uromt.masks import Chi
from uromt.series import save_volume
from uromt_gui.drawing import import_atlas, import_drawing
from uromt_gui.drawing.import_dialog import MaskImportDialog

RIGHT_SIDE = WORLD[..., 0] > 11


def write(path, array):
    if path.suffix == ".npy":
        np.save(path, array)
    elif path.suffix == ".mat":
        scipy.io.savemat(path, {"mask": array.astype(np.uint8)})
    else:
        # In another orientation than the series, as other tools save it.
        image = nibabel.Nifti1Image(array.astype(np.uint8), AFFINE)
        nibabel.as_closest_canonical(image).to_filename(path)
    return path


def asked(editor):
    settle(editor.session)
    (dialog,) = [each for each in editor.findChildren(MaskImportDialog) if each.isVisible()]
    return dialog


def accept(editor, how):
    dialog = asked(editor)
    dialog.how.set_value(how)
    click(dialog, "Import")
    settle(editor.session)


@pytest.mark.parametrize(
    ("name", "how", "expected"),
    [
        ("mask.nii.gz", "replace", BRIGHT),
        ("mask.mat", "add", RIGHT_SIDE | BRIGHT),
        ("mask.npy", "subtract", RIGHT_SIDE & ~BRIGHT),
        ("mask.nii", "intersect", RIGHT_SIDE & BRIGHT),
    ],
)
def test_a_file_is_combined_with_the_drawing(editor, answers, tmp_path, name, how, expected):
    masks = editor.session.masks
    masks.set_mask(RIGHT_SIDE)
    answers.give(write(tmp_path / name, BRIGHT))
    import_drawing(editor.session, editor, "mask")
    accept(editor, how)
    assert np.array_equal(masks.mask, expected)
    masks.undo()
    assert np.array_equal(masks.mask, RIGHT_SIDE)


def test_an_empty_file_replaces_everywhere(editor, answers, tmp_path):
    answers.give(write(tmp_path / "empty.npy", np.zeros(SHAPE, bool)))
    click(editor.panel, "Import…")
    accept(editor, "replace")
    assert not editor.session.masks.chi.at(0).any()


@pytest.mark.parametrize(("how", "keyframes"), [("replace", (0, 2, 3)), ("always", ())])
def test_one_volume_becomes_a_keyframe_or_replaces_all(editor, answers, tmp_path, how, keyframes):
    session = editor.session
    session.masks.set_chi(Chi.keyframes({0: BRIGHT, 3: RIGHT_SIDE}, moves=False))
    session.time.set_frame(2)
    answers.give(write(tmp_path / "ball.npy", BRIGHT))
    click(editor.panel, "Import…")
    assert asked(editor).how.currentText() == "Replace χ at frame 2"
    accept(editor, how)
    assert session.masks.chi.keyframe_times == keyframes


def test_a_mask_that_does_not_fit_names_both_geometries(editor, answers, errors, tmp_path):
    editor.session.masks.set_chi(chi := Chi.fixed(BRIGHT))
    answers.give(write(tmp_path / "other.npy", np.ones((7, 8, 9), bool)))
    click(editor.panel, "Import…")
    settle(editor.session)
    sentence = errors.pop()
    assert "7×8×9" in sentence
    assert "11×41×25" in sentence
    assert editor.session.masks.chi is chi


@pytest.mark.parametrize(("choice", "count"), [("Each solver step", 30), ("Each frame", 4)])
def test_a_moving_chi_is_exported_and_imported_again(editor, answers, tmp_path, choice, count):
    masks, path = editor.session.masks, tmp_path / "chi.nii.gz"
    masks.set_chi(chi := Chi.keyframes({0: BRIGHT, 3: BRIGHT[:, ::-1]}))
    answers.give(choice, path, path)
    click(editor.panel, "Export…")
    settle(editor.session)
    assert nibabel.load(path).shape == (*SHAPE, count)
    masks.set_chi(Chi.nowhere())
    click(editor.panel, "Import…")
    accept(editor, "replace")
    times = np.arange(count) * (0.1 if count == 30 else 1)
    assert np.array_equal(masks.chi.stack(times, SHAPE), chi.stack(times, SHAPE))


def test_a_drawing_is_never_exported_over_an_input(editor, answers, tmp_path, errors):
    session, path = editor.session, tmp_path / "t2.nii.gz"
    save_volume(path, BRIGHT.astype("f4"), session.study.series)
    before = path.read_bytes()
    session.study.update(anatomy=path)
    answers.give(path)
    click(editor.panel, "Export…")
    settle(session)
    assert "is an input" in errors.pop()
    assert path.read_bytes() == before


def test_chosen_labels_of_an_atlas_become_chi(editor, answers, tmp_path):
    (tmp_path / "names.csv").write_text("id,name\n3,Cortex\n7,Cisterna magna\n9,Absent")
    answers.give(write(tmp_path / "atlas.nii", np.where(BRIGHT, 7, 3 * RIGHT_SIDE)))
    click(editor.panel, "Import…")
    dialog = asked(editor)
    answers.give(tmp_path / "names.csv")
    for text in ("Names…", "None", "Import"):
        click(dialog, text)
    assert dialog.problem.text() == "Tick at least one label."
    dialog.search.setText("cisterna")
    click(dialog, "All")
    accept(editor, "replace")
    assert np.array_equal(editor.session.masks.chi.at(0), BRIGHT)


def test_an_atlas_becomes_regions_that_export_with_their_names(editor, answers, tmp_path):
    masks, labels = editor.session.masks, np.where(BRIGHT, 7, 3 * RIGHT_SIDE)
    (tmp_path / "atlas.label").write_text('3 1 2 3 1 1 1 "Cortex"\n7 1 2 3 1 1 1 "Pons"')
    answers.give(write(tmp_path / "atlas.nii.gz", labels), tmp_path / "out.nii")
    import_atlas(editor.session, editor)
    accept(editor, "replace")
    editor.toolbar.target.choice.setCurrentText("Pons")
    assert np.array_equal(masks.edited, BRIGHT)
    editor.toolbar.file_actions()[-1].trigger()
    settle(editor.session)
    assert np.array_equal(nibabel.load(tmp_path / "out.nii").get_fdata(), labels)
    assert '"Cortex"' in (tmp_path / "out.label").read_text("utf-8")

from dataclasses import replace

import nibabel
import numpy as np
import pytest

from uromt import InputError, masks
from uromt.core import Grid
from uromt.masks import Chi, Regions
from uromt.series import Series

SHAPE = (6, 5, 4)
SERIES = Series(np.ones((3, *SHAPE), np.float32), Grid(SHAPE))
NAMES = {1: "Olfactory bulb", 17: "Pons"}


@pytest.mark.parametrize(
    "text",
    [
        '# ITK-SnAP\n 0 0 0 0 0 0 0 "Clear Label"\n1 255 0 0 0.5 1 1 "Olfactory bulb"\n'
        '17\t0\t9\t0\t1\t1\t1\t"Pons"',
        "1,Olfactory bulb\n17,Pons\n",
        "Name;Volume;ID\r\nOlfactory bulb;3;1\r\n;;\r\nPons;4;17\r\n",
        "An atlas\nindex\tacronym\tname\n1\tOB\tOlfactory bulb\n17\tP\tPons",
        'id,label\n1.0,"Olfactory bulb"\n17.0,Pons',
        "1 Olfactory bulb\n17 Pons",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_label_names_are_read_as_tools_write_them(tmp_path, text, encoding):
    (tmp_path / "names.txt").write_bytes(text.encode(encoding))
    assert masks.read_label_names(tmp_path / "names.txt") == NAMES


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "#No. Name R G B A\n0 Unknown 0 0 0 0\n\n17  Left-Hippocampus  220 216 20 0",
            "Left-Hippocampus",
        ),
        ('17 1 2 3 1 1 1 "Cortex, layer 1"', "Cortex, layer 1"),
        ('17,"Cortex, layer 1"', "Cortex, layer 1"),
        ("17;Cortex, layer 1", "Cortex, layer 1"),
        ("17 Cortex, layer 1", "Cortex, layer 1"),
        ("17 Cortex, 1", "Cortex, 1"),
    ],
)
def test_colours_and_commas_do_not_spoil_a_name(tmp_path, text, expected):
    (tmp_path / "names.txt").write_text(text)
    assert masks.read_label_names(tmp_path / "names.txt") == {17: expected}


@pytest.mark.parametrize(
    ("text", "words"),
    [("", "does not name"), ("Pons\nBulb", "does not name"), ("1,Pons\n1,Bulb", "both")],
)
def test_other_files_are_refused(tmp_path, text, words):
    (tmp_path / "names.csv").write_text(text)
    with pytest.raises(InputError, match=f"names.csv.*{words}"):
        masks.read_label_names(tmp_path / "names.csv")


@pytest.mark.parametrize(("label", "dtype"), [(17, np.uint8), (70_000, np.uint32)])
def test_regions_come_back_with_their_names(tmp_path, label, dtype):
    labels = np.zeros(SHAPE, int)
    labels[0], labels[2] = 1, label
    regions = Regions(labels, {label: 'Área "1", =A1'})
    path = tmp_path / "atlas.v2.nii.gz"
    names_file = masks.save_regions(path, regions, SERIES)
    back = masks.load_regions(path, SERIES, names_file)
    assert names_file.name == "atlas.v2.label"
    assert nibabel.load(path).get_data_dtype() == dtype
    assert np.array_equal(back.labels, labels)
    assert back.names == {1: "Region 1", label: 'Área "1", =A1'}


def test_joined_regions_keep_apart():
    own = Regions(np.array([[1, 1, 0]]), {1: "drawn"})
    joined = own.joined(Regions(np.array([[0, 1, 17]]), NAMES))
    assert [joined.names[label] for label in joined.labels[0]] == ["drawn", *NAMES.values()]


def test_a_saved_chi_keeps_its_keyframes_and_refuses_another_grid(tmp_path):
    shapes = np.random.default_rng(0).random((2, *SHAPE)) > 0.5
    chi = replace(Chi.keyframes({0: shapes[0], 2: shapes[1]}), off=((1, 2),))
    masks.save_chi(tmp_path / "chi.npz", chi, SERIES)
    back = masks.load_chi(tmp_path / "chi.npz", SERIES, steps=3)
    assert (back.keyframe_times, back.off) == ((0, 2), ((1, 2),))
    assert np.array_equal(back.volumes, shapes)
    other = Series(np.ones((3, 4, 4, 4), np.float32), Grid((4, 4, 4)))
    with pytest.raises(InputError, match=r"6×5×4.*4×4×4"):
        masks.load_chi(tmp_path / "chi.npz", other, steps=3)


@pytest.mark.parametrize(
    "text",
    [
        '"","Structure","right label","left label"\n"1","amygdala",51,151\n"8","fornix",8,NA',
        "Structure\tLabel_R\tLabel_L\n1\tamygdala\t51\t151\n2\tfornix\t8\t",
        "index,name,left id,right id\n1,amygdala,151,51\n2,fornix,8,8",
        "Unnamed: 0,name,intensity\n0,amygdala,51\n1,amygdala,151\n2,fornix,8",
        "#name,volume,id\namygdala,3,51\namygdala,3,151\nfornix,4,8",
        "id,colour,atlas_id,name\n51,red,1,amygdala\n151,red,2,amygdala\n8,blue,3,fornix",
    ],
)
def test_row_numbers_are_not_taken_for_labels(tmp_path, text):
    (tmp_path / "names.csv").write_text(text)
    names = masks.read_label_names(tmp_path / "names.csv")
    assert names == {51: "amygdala", 151: "amygdala", 8: "fornix"}


def test_names_as_a_spreadsheet_leaves_them(tmp_path):
    text = 'id,name,volume\n1,"corpus\ncallosum",2\n2,caude\u0301,3\nTotal,,5'
    (tmp_path / "names.csv").write_text(text, encoding="utf-8")
    assert masks.read_label_names(tmp_path / "names.csv") == {1: "corpus callosum", 2: "caudé"}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("1,amygdala,51,151\n8,thalamus,204,4", "no headings"),
        ("index,name,label\n1,amygdala,51\n2,thalamus,4", "“index”, “label”"),
        ("id,volume\n1,0.5\n2,1.5e3", "column of names"),
        ("1 255 0 0\n2 0 255 0", "column of names"),
        ("1,#ff0000,TRUE\n2,#00ff00,FALSE", "column of names"),
        ("id,colour,name\n1,red,\n2,blue,", "column of names"),
    ],
)
def test_a_table_that_leaves_labels_or_names_open_is_refused(tmp_path, text, words):
    (tmp_path / "names.csv").write_text(text, "utf-8")
    with pytest.raises(InputError, match=words):
        masks.read_label_names(tmp_path / "names.csv")

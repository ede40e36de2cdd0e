import csv
import errno
import sys
from xml.etree import ElementTree

import nibabel
import numpy as np
import pytest
import pyvista
from numpy.testing import assert_allclose, assert_array_equal

from tests.engine.flows import OBLIQUE, SHAPE, blob, given_result
from uromt import Cancelled, InputError
from uromt.core import Grid
from uromt.export import FORMATS, Curve, PlotData, data_paths, export_data, save_plot
from uromt.lines import NO_LINES
from uromt.prepare import Preparation
from uromt.study import Tracing

MARK = (5, 7, 4)
CROP = Preparation(crop=((2, 13), (1, 12), (1, 9)))
# The flow of (1, 1.5, 0) crosses three voxels along each of the first two axes in two minutes.
TRAVEL = OBLIQUE.affine[:3, :3] @ (3, 3, 0)


def marked(folder, grid=OBLIQUE, **settings):
    """A blob at MARK, the only seed, in a uniform flow."""
    density = 100 * blob(SHAPE, MARK)
    settings = {"pathlines": Tracing(seed_threshold=99), "prepare": CROP} | settings
    return given_result(folder, (1, 1.5, 0), density=density, source=0.1, grid=grid, **settings)


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    folder = tmp_path_factory.mktemp("export")
    export_data(marked(folder, sigma=1e-9), folder / "é [out]")
    return folder / "é [out]"


def listing(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.mark.parametrize("name", ["source.nii.gz", "density.nii.gz", "source_4d.nii.gz"])
def test_the_blob_keeps_its_world_position_in_nifti(exported, name):
    image = nibabel.load(exported / name)
    assert image.shape == (*SHAPE, 2)[: 4 if "4d" in name else 3]
    peak = np.unravel_index(np.argmax(image.get_fdata()), image.shape)[:3]
    assert_allclose(image.affine @ (*peak, 1), OBLIQUE.affine @ (*MARK, 1), atol=1e-4)


@pytest.mark.parametrize("name", ["maps.vti", "maps.vtk", "series/maps_0001.vti"])
def test_the_blob_keeps_its_world_position_in_vtk(exported, name):
    mesh = pyvista.read(exported / name)
    assert_allclose(mesh.points[np.argmax(mesh["source"])], OBLIQUE.to_world(MARK), atol=1e-4)
    indices = np.rint(OBLIQUE.to_index(mesh.points)).astype(int)
    assert_allclose(mesh["density"], 100 * blob(SHAPE, MARK)[tuple(indices.T)], rtol=1e-5)
    assert_allclose(mesh["speed"], np.linalg.norm(TRAVEL) / 2, rtol=1e-5)
    if name.endswith("vti"):
        assert np.linalg.det(mesh.direction_matrix) > 0


@pytest.mark.parametrize("suffix", ["vtp", "vtk"])
def test_lines_and_vectors_start_at_the_blob_and_follow_the_flow(exported, suffix):
    lines = pyvista.read(exported / f"pathlines.{suffix}")
    assert_array_equal(lines.lines, [7, *range(7)])
    assert_allclose(lines.points[[0, -1]] - OBLIQUE.to_world(MARK), [(0, 0, 0), TRAVEL], atol=1e-4)
    assert_allclose(lines["time"], np.linspace(0, 2, 7), rtol=1e-6)
    assert_allclose(lines["speed"], np.linalg.norm(TRAVEL) / 2, rtol=1e-5)
    assert np.all(lines["peclet"] > 1)
    vectors = pyvista.read(exported / f"flux_vectors.{suffix}")
    assert_allclose(vectors.points, [OBLIQUE.to_world(MARK)], atol=1e-4)
    assert_allclose(vectors["displacement"], [TRAVEL], atol=1e-4)


def test_trackvis_lines_lie_in_the_same_world(exported):
    tracks = nibabel.streamlines.load(exported / "pathlines.trk")
    lines = pyvista.read(exported / "pathlines.vtp")
    assert_allclose(tracks.streamlines[0], lines.points, atol=1e-4)
    assert_allclose(tracks.affine, OBLIQUE.affine, atol=1e-5)
    for name in ("time", "speed", "peclet"):
        assert_allclose(tracks.tractogram.data_per_point[name][0][:, 0], lines[name])


def test_meshes_are_tagged_for_slicer_and_legacy_files_suit_visit(exported):
    for name in ("pathlines.vtp", "flux_vectors.vtp", "maps.vti"):
        assert list(pyvista.read(exported / name).field_data["SPACE"]) == ["RAS"]
    for name in ("pathlines.vtk", "flux_vectors.vtk", "maps.vtk"):
        version, title = (exported / name).read_bytes().split(b"\n")[:2]
        assert version.endswith(b"4.2") and b"SPACE=RAS" in title


def test_time_series_by_step_with_uneven_frames(tmp_path):
    result, out = marked(tmp_path, times=(0, 60, 240)), tmp_path / "out"
    export_data(result, out, ["pvd", "nifti-4d"], maps=["speed"], every="step")
    reader = pyvista.get_reader(out / "series.pvd")
    assert_allclose(reader.time_values, [0, 1 / 3, 2 / 3, 1, 2, 3])
    reader.set_active_time_point(4)
    assert_allclose(reader.read()[0]["velocity"][0], TRAVEL / 2 / 3, rtol=1e-5)
    speeds = nibabel.load(out / "speed_4d.nii.gz").get_fdata()[MARK]
    assert_allclose(speeds * [1, 1, 1, 3, 3, 3], np.linalg.norm(TRAVEL) / 2, rtol=1e-5)
    assert (out / "times.csv").read_text("utf-8-sig").split()[-1] == "5,3,4"


def test_4d_nifti_states_the_time_between_its_own_volumes(tmp_path):
    export_data(marked(tmp_path), tmp_path, ["nifti-4d"], maps=["speed"], every="step")
    header = nibabel.load(tmp_path / "speed_4d.nii.gz").header
    assert (header.get_zooms()[3], header.get_xyzt_units()[1]) == (pytest.approx(20), "sec")


def test_a_sheared_grid_keeps_its_place(tmp_path):
    affine = OBLIQUE.affine.copy()
    affine[:3, 2] += 0.4 * affine[:3, 1]
    grid = Grid(SHAPE, affine, OBLIQUE.voxel_size)
    for path in export_data(marked(tmp_path, grid), tmp_path, ["vti", "vtk"])[:2]:
        mesh = pyvista.read(path)
        peak = mesh.GetPoint(int(np.argmax(mesh["source"])))
        assert_allclose(peak, grid.to_world(MARK), atol=1e-4)


def test_a_single_slice_exports_in_every_format(tmp_path):
    grid = Grid(SHAPE[:2], OBLIQUE.affine, OBLIQUE.voxel_size[:2])
    density, tracing = blob(grid.shape, MARK[:2]), Tracing(seed_threshold=0.99)
    result = given_result(tmp_path, (1, 1.5), density=density, grid=grid, pathlines=tracing)
    export_data(result, tmp_path)
    place = grid.to_world(MARK[:2])
    mesh, image = pyvista.read(tmp_path / "maps.vti"), nibabel.load(tmp_path / "density_4d.nii.gz")
    assert_allclose(mesh.points[np.argmax(mesh["density"])], place, atol=1e-4)
    assert image.shape == (14, 12, 1, 2)
    (line,) = nibabel.streamlines.load(tmp_path / "pathlines.trk").streamlines
    assert_allclose(line[[0, -1]], [place, place + TRAVEL], atol=1e-4)


def test_no_lines_no_diffusion_and_no_flow_are_told(tmp_path):
    notes, out = [], tmp_path / "out"
    result = given_result(tmp_path, (0, 0, 0))
    paths = export_data(result, out, on_note=notes.append)
    assert paths == data_paths(result, out)
    assert NO_LINES in notes and "The speed map is zero everywhere." in notes
    assert sum("σ = 0" in note for note in notes) == 1
    assert not (out / "peclet.nii.gz").exists()
    assert pyvista.read(out / "pathlines.vtp").n_points == 0
    assert not len(nibabel.streamlines.load(out / "pathlines.trk").streamlines)


def test_nothing_is_replaced_unasked(tmp_path):
    result, out = marked(tmp_path), tmp_path / "out"
    out.mkdir()
    (out / "flux_vectors.vtp").write_text("mine")
    with pytest.raises(InputError, match=r"flux_vectors\.vtp exists"):
        export_data(result, out)
    assert listing(out) == {out / "flux_vectors.vtp": b"mine"}
    export_data(result, out, ["vtp"], overwrite=True)
    assert b"<VTKFile" in (out / "flux_vectors.vtp").read_bytes()
    with pytest.raises(InputError, match="not a folder"):
        export_data(result, out / "flux_vectors.vtp")


@pytest.mark.parametrize("share", [0.1, 0.7, 1])
def test_cancelling_leaves_the_folder_as_it_was(tmp_path, share):
    result, done = marked(tmp_path), [0]
    export_data(result, tmp_path, ["nifti"], maps=["speed"], pairs=range(1))
    before = listing(tmp_path)
    with pytest.raises(Cancelled):
        export_data(
            result,
            tmp_path,
            overwrite=True,
            on_progress=done.append,
            should_stop=lambda: done[-1] >= share,
        )
    assert listing(tmp_path) == before


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
@pytest.mark.parametrize("format_name", FORMATS)
@pytest.mark.parametrize("share", [0.3, 0.999])
def test_a_disk_that_fills_up_leaves_nothing(tmp_path, format_name, share, capfd):
    import resource

    result = marked(tmp_path, pathlines=Tracing())
    paths = export_data(result, tmp_path / "whole", [format_name], maps=["density"])
    room, limits = (
        max(path.stat().st_size for path in paths),
        resource.getrlimit(resource.RLIMIT_FSIZE),
    )
    # The system then refuses every write beyond that size, as it does on a full disk.
    resource.setrlimit(resource.RLIMIT_FSIZE, (int(share * room), limits[1]))
    try:
        with pytest.raises(OSError, match="the disk is full") as failure:
            export_data(result, tmp_path / "new" / "out", [format_name], maps=["density"])
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert failure.value.errno in (errno.ENOSPC, errno.EFBIG)
    assert not (tmp_path / "new").exists()
    assert capfd.readouterr() == ("", "")


def test_plots_as_svg_and_csv(tmp_path):
    curves = (Curve("=A1", [0, 1], [2, np.nan]), Curve(r"_$\no$ <b>", [5], [-3], dashed=True))
    plot = PlotData("Speed", "Time (min)", "Speed (mm/min)", curves)
    save_plot(plot, tmp_path / "plot.CSV")
    with (tmp_path / "plot.CSV").open(encoding="utf-8-sig") as file:
        assert list(csv.reader(file)) == [
            ["curve", "Time (min)", "Speed (mm/min)"],
            ["'=A1", "0", "2"],
            ["'=A1", "1", ""],
            [r"_$\no$ <b>", "5", "-3"],
        ]
    save_plot(plot, tmp_path / "plot.svg")
    assert ElementTree.parse(tmp_path / "plot.svg").getroot().tag.endswith("svg")
    assert all(
        text in (tmp_path / "plot.svg").read_text("utf-8") for text in ("Speed (mm/min)", "_$")
    )
    with pytest.raises(InputError, match=r"\.svg or \.csv"):
        save_plot(plot, tmp_path / "plot.png")


def test_nifti_maps_state_their_quantity_and_unit(tmp_path):
    result = marked(tmp_path, sigma=1e-9).with_units(speed_unit="µm/s")
    export_data(result, tmp_path / "out", ["nifti", "nifti-4d", "vti"], maps=["speed", "peclet"])
    for name, words in {
        "speed": b"Speed (um/s)",
        "speed_4d": b"Speed (um/s)",
        "peclet": b"Peclet number (at a diffusivity of 1e-06 um2/s)",
    }.items():
        assert nibabel.load(tmp_path / "out" / f"{name}.nii.gz").header["descrip"] == words
    units = list(pyvista.read(tmp_path / "out" / "maps.vti").field_data["units"])
    assert units == ["speed: um/s", "peclet: at a diffusivity of 1e-06 um2/s"]

    (bare := tmp_path / "bare").mkdir()
    (path,) = export_data(marked(bare, Grid(SHAPE)), bare, ["nifti"], maps=["speed"])
    words = b"Speed (a.u.), orientation unknown, voxel size unknown"
    assert nibabel.load(path).header["descrip"] == words

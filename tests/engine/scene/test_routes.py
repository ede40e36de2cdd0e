"""Main routes: the bundles, their tubes, and their files."""

import csv

import numpy as np
import pytest
import pyvista

from tests.engine.flows import given_result
from tests.engine.scene.pixels import bare, inked, page_of
from uromt.core import Grid
from uromt.export import export_data
from uromt.lines import trace
from uromt.lines.routes import main_routes
from uromt.scene import Camera, pick
from uromt.study import Tracing

GRID = Grid((5, 24, 14), voxel_size=(1, 1, 1))
SEEDS = [(2, 4, 3), (2, 5, 3), (2, 19, 10), (2, 18, 10)]


@pytest.fixture(scope="module")
def streams(tmp_path_factory):
    """Two streams that go 9 mm in opposite ways. The lower holds four times the tracer."""
    velocity, density = np.zeros((3, *GRID.shape)), np.ones(GRID.shape, np.float32)
    velocity[1, ..., :7], velocity[1, ..., 7:], density[..., :7] = 3, -3, 4
    mask = np.zeros(GRID.shape, bool)
    mask[2, :, [3, 10]] = True
    density[tuple(np.transpose(SEEDS))] *= 1.001
    settings = {"grid": GRID, "mask": mask, "pathlines": Tracing(seed_threshold=0.5)}
    return given_result(tmp_path_factory.mktemp("streams"), velocity, density=density, **settings)


def test_a_line_carries_its_share_of_the_density_over_its_length(streams):
    np.testing.assert_allclose(trace(streams, seeds=SEEDS[::2]).carried, [36, 9], rtol=2e-3)
    crowded = trace(streams, seeds=[SEEDS[0]] * 3)
    np.testing.assert_allclose(crowded.carried, 12, rtol=2e-3)
    assert crowded.select([1]).carried.shape == (1,)


def test_lines_that_run_alike_are_one_route(streams):
    routes = main_routes(trace(streams, seeds=SEEDS))
    assert routes.numbers.tolist() == [1, 1, 2, 2]
    assert routes.shares == pytest.approx([0.8, 0.2], abs=1e-3)
    ends = [[(2, 4.5, 3), (2, 13.5, 3)], [(2, 18.5, 10), (2, 9.5, 10)]]
    np.testing.assert_allclose(routes.points[:, [0, -1]], ends, atol=1e-2)
    assert routes.spread == pytest.approx(0.5, abs=1e-2)
    assert len(main_routes(routes.lines, 1)) == 1


def test_tubes_are_as_thick_as_their_tracer_and_a_click_finds_them(renderer, streams):
    view, size = bare("main-routes", count=24, width=3), (600, 400)
    page = page_of(streams, view, size=size, camera=Camera("right"))
    routes, viewport = main_routes(trace(streams), 24), page.viewports[0]
    upper = 1 + int(np.argmax(routes.points[:, 0, 2] > 7))
    widths = []
    for number in (1, upper):
        alone = page_of(streams, view, size=size, camera=Camera("right"), route=number)
        x, y, _ = viewport.project(routes.points[number - 1, 3])
        assert pick(alone.picture.panels[0], viewport, x, y).route == number
        widths.append(inked(renderer.render(alone))[:, int(x)].sum())
    areas = routes.shares[0] / routes.shares[upper - 1]
    assert widths[0] / widths[1] == pytest.approx(np.sqrt(areas), rel=0.15)
    assert pick(page.picture.panels[0], viewport, 1, 1) is None
    assert "no route 99" in page_of(streams, view, route=99).picture.notes[0]


def test_routes_are_exported_with_their_table(streams, tmp_path):
    lines = trace(streams, seeds=SEEDS)
    for _ in range(2):  # the second replaces the first
        export_data(streams, tmp_path, ["routes"], lines=lines, overwrite=True)
    with (tmp_path / "routes.csv").open(encoding="utf-8-sig") as file:
        first, second = ({k: float(v) for k, v in row.items()} for row in csv.DictReader(file))
    expected = {"route": 1, "pathlines": 2, "tracer_percent": 80, "length (mm)": 9}
    expected |= {"mean_speed (mm/min)": 4.5, "end_time (min)": 2, "end_y (mm)": 13.5}
    assert {key: first[key] for key in expected} == pytest.approx(expected, rel=2e-3)
    mesh = pyvista.read(tmp_path / "routes.vtp")
    assert mesh["tracer_percent"] == pytest.approx([80, second["tracer_percent"]], rel=2e-3)
    assert mesh.points[-1] == pytest.approx([second[f"end_{x} (mm)"] for x in "xyz"])

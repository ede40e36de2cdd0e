"""A view as a study file holds it, and the camera's arithmetic."""

import subprocess
import sys
import tomllib
from dataclasses import fields, replace

import numpy as np
import pytest
import tomli_w
from hypothesis import given, settings
from hypothesis import strategies as st

from uromt import InputError
from uromt.scene import Camera, Clipping, Keep, Layer, Seeds, View, Viewport

HULL = np.random.default_rng(1).normal(size=(30, 3)) * (1, 3, 1)


def test_a_view_survives_a_study_file():
    view = replace(
        View().showing("flux-vectors", "anatomy").with_layer("speed", colours="jet", limits=(0, 2)),
        camera=Camera(parallel=False, zoom=2).placed(HULL).turned(0.3, 0.2),
        clipping=Clipping((0, 1, 0), 0.3, ((0, 0.5), (0, 1), (0.2, 1))),
        seeds=Seeds("sphere", centre=(1, 2, 3), radius=4, tracer="published"),
        keep=Keep(3, "end", speed=(0, 1)),
        marker=False,
    )
    assert View.from_table(tomllib.loads(tomli_w.dumps(view.to_table()))) == view
    assert View().to_table() == {}


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ({"layers": {"sped": {}}}, "speed-lines"),
        ({"layers": {"speed": {"color": "jet"}}}, "colours"),
        ({"layers": {"speed": {"opacity": 50}}}, r"view.layers.speed\], opacity must lie"),
        ({"layers": {"speed": {"limits": [1, 1]}}}, "two different"),
        ({"layers": {"speed": {"visible": "no"}}}, "true or false"),
        ({"camera": "top"}, "must be a table"),
        ({"camera": {"side": [0, 0, 1], "up": [0, 0, 2]}}, "parallel"),
        ({"clipping": {"normal": [0, 0, 0]}}, "point somewhere"),
    ],
)
def test_a_faulty_table_is_named(table, words):
    with pytest.raises(InputError, match=words):
        View.from_table(table)


VALUES = st.recursive(
    st.booleans() | st.integers() | st.floats() | st.text(max_size=3),
    lambda inner: st.lists(inner, max_size=3),
    max_leaves=4,
)
PARTS = {"camera": Camera, "clipping": Clipping, "seeds": Seeds, "keep": Keep, "layers": Layer}


@settings(max_examples=200)
@given(st.sampled_from([(p, f.name) for p, kind in PARTS.items() for f in fields(kind)]), VALUES)
def test_any_value_is_either_kept_or_refused_with_a_sentence(key, value):
    part, name = key
    table = {part: {"speed": {name: value}} if part == "layers" else {name: value}}
    try:
        view = View.from_table(table)
    except InputError:
        return
    assert View.from_table(view.to_table()) == view


@pytest.mark.parametrize("parallel", [True, False])
def test_the_camera_fits_follows_the_pointer_and_inverts(parallel):
    viewport = Viewport(Camera("oblique", parallel=parallel).placed(HULL), 10, 20, 300, 200)
    seen = viewport.project(HULL)
    assert all(viewport.contains(x, y) for x, y, _ in seen)
    assert viewport.unproject(*seen[0]) == pytest.approx(HULL[0])

    focus = np.array(viewport.camera.focus)
    moved = replace(viewport, camera=viewport.panned(7, -4)).project(focus) - viewport.project(
        focus
    )
    assert moved == pytest.approx((7, -4, 0))
    near = focus + viewport.camera.axes[2]
    turned = replace(viewport, camera=viewport.camera.turned(0.2, 0.1)).project(
        near
    ) - viewport.project(near)
    assert (turned[:2] > 0).all()


def test_an_orbit_keeps_the_data_in_the_picture():
    for camera in Camera("front").orbit(HULL, True, 8):
        viewport = Viewport(camera, 0, 0, 200, 400)
        assert all(viewport.contains(x, y) for x, y, _ in viewport.project(HULL))


def test_the_scene_loads_without_vtk():
    code = "import sys, uromt.export; sys.exit('pyvista' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0

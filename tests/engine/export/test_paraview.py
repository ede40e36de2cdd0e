"""Our VTK files in real ParaView, such as Debian's ``python3-paraview``."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.engine.export.test_data import MARK, TRAVEL, marked
from tests.engine.flows import OBLIQUE, SHAPE, blob
from uromt.export import export_data

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not shutil.which("pvpython"), reason="ParaView's pvpython is not installed"),
]
START, SPEED = OBLIQUE.to_world(MARK), np.linalg.norm(TRAVEL) / 2


@pytest.fixture(scope="module")
def seen(tmp_path_factory):
    folder = tmp_path_factory.mktemp("paraview")
    paths = export_data(
        marked(folder, sigma=1e-9), folder / "out", ["vti", "pvd", "vtp", "vtk", "routes"]
    )
    names = [path.name for path in paths if path.suffix != ".csv" and path.parent.name == "out"]
    # ParaView has its own Python and its own VTK, and must not find ours.
    pvpython = Path(shutil.which("pvpython"))
    own = {k: v for k, v in os.environ.items() if not k.startswith(("PYTHON", "VIRTUAL_ENV"))}
    own["PATH"] = os.pathsep.join([str(pvpython.parent), os.defpath])
    command = [pvpython, Path(__file__).with_name("read_in_paraview.py"), *names]
    done = subprocess.run(command, cwd=folder / "out", env=own, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "ERR|" not in done.stderr
    found = json.loads(done.stdout.splitlines()[-1])
    return {n: f | {k: np.squeeze(v) for k, v in f["arrays"].items()} for n, f in found.items()}


@pytest.mark.parametrize("name", ["maps.vti", "maps.vtk", "series.pvd"])
def test_every_voxel_has_its_place_and_its_value(seen, name):
    maps = seen[name]
    indices = OBLIQUE.to_index(maps["points"])
    assert len(indices) == 11 * 11 * 8
    assert_allclose(indices, np.rint(indices), atol=1e-3)
    density = 100 * blob(SHAPE, MARK)[tuple(np.rint(indices).astype(int).T)]
    assert_allclose(maps["density"], density, rtol=1e-5)
    assert_allclose(maps["speed"], SPEED, rtol=1e-5)
    if name == "series.pvd":
        assert maps["times"] == [0, 1]
        assert_allclose(maps["velocity"][0], TRAVEL / 2, atol=1e-5)


@pytest.mark.parametrize("name", ["pathlines.vtp", "pathlines.vtk", "routes.vtp"])
def test_lines_follow_the_flow(seen, name):
    lines = seen[name]
    along = np.linspace(0, 1, len(lines["points"]))
    assert lines["cells"] == 1
    assert_allclose(lines["points"], START + along[:, None] * TRAVEL, atol=1e-4)
    assert_allclose(lines["time"], 2 * along, atol=1e-5)
    assert_allclose(lines["speed"], SPEED, rtol=1e-5)


@pytest.mark.parametrize("name", ["flux_vectors.vtp", "flux_vectors.vtk"])
def test_flux_vectors_start_at_the_seed(seen, name):
    assert_allclose(seen[name]["points"], [START], atol=1e-4)
    assert_allclose(seen[name]["displacement"], TRAVEL, atol=1e-4)

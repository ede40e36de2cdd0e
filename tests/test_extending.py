"""A method, a quantity and a format each take one file and one line, as the architecture shows."""

import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from tests.fixtures.blobs import blob_study
from tests.fixtures.channels import FLUID_RESULT
from uromt import open_result, run_study
from uromt.maps import mean_map
from uromt.maps.curve_maps import TIME_MAPS
from uromt.maps.quantities import FLUID_MAPS, QUANTITY_TABLE
from uromt.results import measure_noise
from uromt.scene import KINDS, Composer, View
from uromt.study import Tracing

ROOT = Path(__file__).resolve().parents[1]
PAGE = (ROOT / "docs" / "architecture.md").read_text("utf-8")
FILES = re.findall(r"^```py\n# (engine/\S+)\n(.*?)^```", PAGE, re.M | re.S)
LINES = re.findall(r"^```diff\n--- (engine/\S+)\n (.*)\n\+(.*)\n```", PAGE, re.M)


def test_the_three_examples_work_from_the_command_line_to_the_window(tmp_path):
    assert len(FILES) == len(LINES) == 3
    changed = dict(FILES)
    for path, after, line in LINES:
        table = (ROOT / path).read_text("utf-8")
        assert table.count(f"{after}\n") == 1, path
        changed[path] = table.replace(f"{after}\n", f"{after}\n{line}\n")
    for path, text in changed.items():
        (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / path).write_text(text, "utf-8")
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join(map(str, (ROOT / "engine", ROOT))),
        "QT_QPA_PLATFORM": "offscreen",
        "XDG_CONFIG_HOME": str(tmp_path),
    }
    command = [sys.executable, "-m", "tests.fixtures.use_additions"]
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True)
    assert done.returncode == 0, done.stderr.decode(errors="replace")


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    """One in which no map is zero everywhere."""
    study = blob_study(tmp_path_factory.mktemp("units"), pathlines=Tracing(min_length=0))
    solved = run_study(study, study.mask.with_name("blob.uromt"))
    return measure_noise(solved, replicates=3, level=0.1)


@pytest.mark.parametrize("name", QUANTITY_TABLE)
def test_a_map_changes_with_the_speed_unit_as_its_entry_says(result, name):
    result = open_result(FLUID_RESULT) if name in (*FLUID_MAPS, *TIME_MAPS) else result
    factor = (1000 / 60) ** QUANTITY_TABLE[name].speed_power
    values, converted = (mean_map(r, name) for r in (result, result.with_units(speed_unit="µm/s")))
    largest = np.nanmax(np.abs(converted))
    assert largest > 0
    np.testing.assert_allclose(converted, factor * values, atol=1e-4 * largest)


def test_limits_are_converted_for_just_the_layers_whose_colour_bars_are_speeds(result):
    names = [name for name in KINDS if name not in QUANTITY_TABLE and KINDS[name].needs_flow]
    view = View().showing(*names)
    for name in names:
        view = view.with_layer(name, limits=(0, 0.06))
    drawings = Composer().compose(result, view.in_speed_unit("µm/s")).panels[0].drawings
    bars = {each.layer.name: each for each in drawings if each.legend}
    assert bars.keys() == set(names)
    for each in bars.values():
        assert each.layer.limits == (0, 1 if "µm/s" in each.legend.title else 0.06)

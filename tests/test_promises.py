"""Programs written against a release keep working, and what it stored opens and resumes."""

import json
import shutil
import tomllib
from copy import deepcopy
from pathlib import Path

import numpy as np
import pytest

from scripts.record_interface import REQUIRED, interface
from uromt import load_study, open_result, run_study
from uromt.maps import mean_map
from uromt.results import diagnose
from uromt.results.storing import manifest
from uromt.study import load_inputs, tables

FIXTURES = Path(__file__).parent / "fixtures"
RECORDS = sorted((FIXTURES / "released").glob("*.json"))
# The default look of a picture may improve; no number that a program gets depends on it.
RESTYLED = {"uromt.scene.Layer: hide_below has another default"}
BY_PLACE = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


def broken_calls(old, new):
    now = {name: (place, kind, default) for place, (name, kind, default) in enumerate(new)}
    for place, (name, kind, default) in enumerate(old):
        if name not in now:
            yield f"{name} is gone"
        elif kind in BY_PLACE and now[name][:2] != (place, kind):
            yield f"{name} has moved"
        elif now[name][2] != default and (
            now[name][2] == REQUIRED or default not in (REQUIRED, "optional")
        ):
            yield f"{name} has another default"
    for name, kind, default in new:
        if default == REQUIRED and "VAR" not in kind and name not in [each[0] for each in old]:
            yield f"{name} is newly required"


def breaks(old, new):
    for name, was in old.items():
        if (now := new.get(name)) is None:
            yield f"{name} is gone"
            continue
        for fault in broken_calls(was.get("parameters") or [], now.get("parameters") or []):
            yield f"{name}: {fault}"
        if lost := set(was.get("words", ())) - set(now.get("words", ())):
            yield f"{name} has lost {sorted(lost)}"
        if was.get("takes") != now.get("takes") or now.get("required", 0) > was.get("required", 0):
            yield f"{name} takes other arguments"
    commands = {name.rpartition(" ")[0] for name in old if " " in name}
    for name, now in new.items():
        if now.get("required") and name not in old and name.rpartition(" ")[0] in commands:
            yield f"{name} is newly required"


@pytest.fixture(scope="module")
def current():
    return interface()


@pytest.mark.parametrize("record", RECORDS, ids=lambda path: path.stem)
def test_nothing_that_was_released_is_lost(record, current):
    assert set(breaks(json.loads(record.read_text("utf-8")), current)) <= RESTYLED


@pytest.mark.parametrize(
    "damage",
    [
        lambda now: now.pop("uromt.maps.mean_map"),
        lambda now: now.pop("uromt.Result.pair_count"),
        lambda now: now.pop("uromt run --alpha"),
        lambda now: now["[solver]"]["words"].remove("chain"),
        lambda now: now["uromt.solve_pair"]["parameters"].insert(3, ["new", BY_PLACE[1], "None"]),
        lambda now: now["uromt.solve_pair"]["parameters"].append(["new", "KEYWORD_ONLY", REQUIRED]),
        lambda now: now["uromt.Parameters"]["parameters"][0].__setitem__(2, "0.1"),
        lambda now: now.update({"uromt run --new": {"required": True}}),
    ],
)
def test_a_loss_would_be_noticed(current, damage):
    damage(changed := deepcopy(current))
    assert set(breaks(json.loads(RECORDS[0].read_text("utf-8")), changed)) - RESTYLED


@pytest.mark.parametrize("version", range(1, manifest.FORMAT_VERSION + 1))
def test_a_result_of_each_format_opens_and_resumes(version, tmp_path):
    folder = shutil.copytree(FIXTURES / f"version-{version}", tmp_path / "moved")
    path = folder / "blob.uromt"
    assert json.loads((path / "manifest.json").read_bytes())["format_version"] == version
    result = open_result(path)
    assert len(diagnose(result, verify=True).rows) == result.pair_count
    speed, solved = mean_map(result, "speed"), []
    (path / "fluid.h5" if result.fits_fluid else max((path / "pairs").iterdir())).unlink()
    resumed = run_study(load_study(folder / "blob.toml"), path, on_pair=solved.append)
    if result.fits_fluid:  # which has no part to keep, and ends elsewhere on another processor
        assert solved == list(range(result.pair_count))
        assert mean_map(resumed, "speed").mean() == pytest.approx(speed.mean(), rel=0.1)
    else:
        assert solved == [result.pair_count - 1]
        np.testing.assert_allclose(mean_map(resumed, "speed"), speed, atol=0.02 * speed.max())


def test_a_result_of_format_2_keeps_what_that_format_added():
    result = open_result(FIXTURES / "version-2" / "blob.uromt")
    assert [result.parameters(k).sigma for k in range(3)] == pytest.approx([0.01, 0.01, 0.03])
    assert result.units.frame_times == (0.5, 1.5, 2.5, 5.5)
    assert result.pairs[0].changes.advection.any() and result.prepared.noise.level > 0
    assert len(result.replicates) == 3 and mean_map(result, "speed-error").any()


def test_a_result_of_format_3_keeps_what_that_format_added():
    result = open_result(FIXTURES / "version-3" / "blob.uromt")
    assert result.fluid().record.test.needed and result.fluid().supply.any()
    assert len(result.replicates) == 3 and mean_map(result, "speed-error").any()


def test_a_study_of_each_format_opens_with_its_drawings():
    versions = set()
    for path in FIXTURES.glob("version-?/blob.toml"):
        inputs = load_inputs(load_study(path))
        assert inputs.mask.any() and inputs.chi.kind != "everywhere"
        versions.add(tomllib.loads(path.read_text("utf-8"))["format_version"])
    assert versions == set(range(1, tables.FORMAT_VERSION + 1))

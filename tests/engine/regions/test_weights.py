"""Weights in a region's measures: by tracer, by partial volume, and by time."""

from dataclasses import replace

import numpy as np
import pytest

from tests.engine.flows import EDGES, SHAPE, blob, given_result
from tests.fixtures.blobs import QUICK, blob_frames, blob_study
from uromt import run_study
from uromt.masks import Regions
from uromt.prepare import Preparation
from uromt.regions import region_table, regions_of
from uromt.regions.table import format_with_error

VOXEL = np.prod(EDGES)


def test_tracer_speed_is_that_of_the_tracer_however_much_is_empty(tmp_path):
    density = 100 * blob(SHAPE, (7, 6, 5))
    velocity = np.array([density > 0.01, 0 * density, 0 * density], float)
    values = region_table(given_result(tmp_path, velocity, density=density)).over()
    assert values["tracer_speed"][0] == pytest.approx(0.3, rel=1e-3)
    assert values["speed"][0] < 0.7 * 0.3


@pytest.mark.parametrize("downsample", [2, 3, (1, 2, 3)])
def test_downsampling_changes_no_volume_and_no_mass(tmp_path, downsample):
    labels, mask = np.zeros(SHAPE, int), np.indices(SHAPE)[1] < 7
    labels[4], labels[9, 3, 3], labels[12, 8:] = 1, 2, 3
    regions = Regions(labels, {1: "Thin", 2: "Small", 3: "Outside"})
    result = given_result(
        tmp_path,
        (1, 0, 0),
        density=mask.astype("f4"),
        mask=mask,
        prepare=Preparation(downsample=downsample),
    )
    for given in (regions, regions_of(result, regions)):
        table = region_table(result, given, whole=True)
        values = table.over()
        assert list(table.names.values()) == ["Whole mask", "Thin", "Small", "Outside"]
        np.testing.assert_allclose(values["volume"] / VOXEL, [980, 120, 1, 40])
        np.testing.assert_allclose(values["mass"] / VOXEL, [980, 70, 1, 0], rtol=1e-5)
        np.testing.assert_allclose(values["in_mask"], [100, 700 / 12, 100, 0])
        np.testing.assert_allclose(values["tracer_speed"], [0.3, 0.3, 0.3, np.nan], rtol=1e-5)
    assert list(table.without_whole().names) == [1, 2, 3]


@pytest.mark.parametrize("chain", [False, True])
def test_what_the_pairs_leave_unexplained_closes_the_balance(tmp_path, chain):
    study = blob_study(
        tmp_path, blob_frames(growth=1), solver=replace(QUICK, alpha=1e5), chain=chain
    )
    result = run_study(study, tmp_path / "blob.uromt")
    table = region_table(result)
    values, missed = (
        table.over(),
        table.values["mass_start"][0, 1:] - table.values["mass_end"][0, :-1],
    )
    assert values["unexplained"][0] == pytest.approx(missed.sum(), abs=1e-3)
    assert (values["unexplained"][0] > 0.5 * values["mass_start"][0]) != chain


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [(0.060123, 0.00123, "0.0601 ± 0.0012"), (-12345.6, 234, "−12,350 ± 230"), (1.5, 0, "1.5")],
)
def test_a_value_is_given_to_the_digits_of_its_error(value, error, text):
    assert format_with_error(value, error) == text

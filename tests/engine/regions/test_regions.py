import csv

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests.engine.flows import SHAPE, given_result, solved_result
from uromt import InputError
from uromt.core import Grid
from uromt.lines import trace
from uromt.masks import Chi, Regions
from uromt.prepare import Preparation
from uromt.regions import MEASURES, connections, region_table, regions_of, write_csv

X, Y, Z = np.indices(SHAPE)
HALVES = Regions(np.where(X < 6, 3, 40), {3: "Behind", 40: "Ahead"})


def read_csv(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


@pytest.mark.parametrize(
    "settings",
    [
        {"sigma": 0.3},
        {"sigma": 0.05, "method": "published", "chain": True},
        {"sigma_map": 0.02 * X, "boundary": "open", "chi": Chi.fixed(X > 4), "mask": Y > 1},
        {"sigma": 0.1, "prepare": Preparation(downsample=2), "alpha_by_pair": (10, 1000)},
    ],
    ids=["wall", "drop", "maps", "coarse"],
)
def test_the_mass_budget_closes(tmp_path, settings):
    values = region_table(solved_result(tmp_path, **{"alpha": 10} | settings), HALVES).values
    mass, terms = values["mass_start"], [values[n] for n in ("source", "advection", "diffusion")]
    assert np.all(np.abs(values["mass_end"] - mass - sum(terms)) <= 1e-4 * mass)
    assert np.all(np.abs(values["imbalance"]) <= 1e-4 * mass)
    # No term is so small that the budget would close without it.
    assert all(np.abs(term / mass).max() > 1e-3 for term in terms)
    minutes = np.array([1, 2])
    net_source = (values["influx"] - values["efflux"]) * minutes
    assert_allclose(net_source, values["source"], atol=1e-4 * mass.min())
    assert_allclose(values["net_flow"] * minutes, terms[1] + terms[2])


def test_what_leaves_one_half_enters_the_other_in_2d(tmp_path):
    result = solved_result(tmp_path, Grid((14, 12), voxel_size=(1.0, 1.0)), sigma=0.1)
    table = region_table(result, Regions(HALVES.labels[..., 0]))
    behind, ahead = table.values["net_flow"]
    assert np.all(ahead > 0)
    assert_allclose(behind, -ahead, rtol=1e-3)
    assert table.units["net_flow"] == "a.u.·mm²/min"


def test_values_of_a_known_flow(tmp_path):
    # Péclet is |v| / 0.2: 10 behind, and ahead 0.5 in three quarters and 5 in the rest.
    speed = np.where(X < 6, 2, np.where(X < 12, 0.1, 1))
    density = np.exp(0.3 * Y)
    result = given_result(
        tmp_path,
        np.stack([speed, 0 * X, 0 * X]),
        density=density,
        source=np.where(X < 6, 0.2, -0.1),
        sigma=1,
        times=(0, 60, 240),
    )
    table = region_table(result, HALVES)
    masses = 0.03 * np.array([density[:6].sum(), density[6:].sum()])
    expected = {
        "volume": (0.03 * 720, 0.03 * 960),
        "speed": (2 * 0.3, 0.325 * 0.3),
        "peclet": (10, 1.625),
        "peclet_median": (10, 0.5),
        "advective_share": (100, 25),
        "mass": masses,
        "influx": (0.3 * masses[0], 0),
        "efflux": (0, 0.15 * masses[1]),
    }
    for name, values in expected.items():
        assert_allclose(table.values[name][:, 0], values, rtol=1e-4, err_msg=name)
    assert_allclose(table.over()["speed"][0], 1.2 / 4, rtol=1e-6)  # 1.2 mm in four minutes
    assert_allclose(table.over(range(1, 2))["speed"][0], 0.2, rtol=1e-6)
    assert (table.heading("speed"), table.units["mass"]) == ("Mean speed (mm/min)", "a.u.·mm³")


def test_means_cover_the_mask_and_are_blank_where_undefined(tmp_path):
    velocity = np.stack([X < 3, 0 * X, 0 * X]).astype(float)
    result = given_result(tmp_path, velocity, mask=X < 3)
    values = region_table(result, HALVES.named(7, "Not drawn yet")).over()
    assert_allclose(values["speed"], [0.3, np.nan, np.nan], rtol=1e-6)
    assert np.isnan(values["peclet"]).all()  # σ = 0
    assert values["advective_share"][0] == 100
    assert region_table(result).names == {1: "Whole mask"}
    with pytest.raises(InputError, match="3×3×3"):
        region_table(result, Regions(np.ones((3, 3, 3), int)))


def test_pathlines_are_counted_from_region_to_region(tmp_path):
    regions = Regions(np.where(X < 10, HALVES.labels, 0), HALVES.names)
    crop = Preparation(crop=((1, 14), (0, 12), (0, 10)))
    result = given_result(tmp_path, (1, 0, 0), regions=regions, prepare=crop)
    seeds = [(x - 1, 5, 5) for x in (1, 2, 3, 6, 7, 8, 9, 10)]  # each moves by three voxels
    links = connections(trace(result, seeds=seeds), regions_of(result))
    assert list(links.names.values()) == ["Behind", "Ahead", "Elsewhere"]
    assert_array_equal(links.counts, [[2, 1, 0], [0, 1, 3], [0, 0, 1]])
    assert ("Ahead", 40, "Elsewhere", 0, 3) in links.tidy_rows()


def test_tidy_csv_has_a_row_for_each_value_and_no_formula(tmp_path):
    regions = HALVES.named(3, "=A1").named(40, 'Noyau "caudé",\ngauche')
    table = region_table(given_result(tmp_path, (1, 0, 0), source=-0.1), regions)
    write_csv(tmp_path / "regions.csv", table.header, table.tidy_rows())
    header, *rows = read_csv(tmp_path / "regions.csv")
    assert len(rows) == 2 * 2 * len(MEASURES)
    assert {row[0] for row in rows} == {"'=A1", 'Noyau "caudé",\ngauche'}
    last = {row[6]: dict(zip(header, row, strict=True)) for row in rows}
    speed = last["speed"]
    assert (speed["pair"], speed["start"], speed["end"], speed["unit"]) == ("2", "1", "2", "mm/min")
    assert float(last["source"]["value"]) < 0
    assert last["peclet"]["value"] == ""


@pytest.mark.parametrize("name", ["=A1", "+1+1", "-2+3", "@SUM(A1)", " =A1", "\t=A1", "\r=A1"])
def test_text_that_looks_like_a_formula_stays_text(tmp_path, name):
    write_csv(tmp_path / "table.csv", [name, "b"], [[name, -1.5]])
    assert read_csv(tmp_path / "table.csv") == [[f"'{name}", "b"], [f"'{name}", "-1.5"]]

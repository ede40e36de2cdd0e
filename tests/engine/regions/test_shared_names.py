"""Two regions of one name, such as an atlas's left and right, are never shown alike."""

import numpy as np
import pytest

from tests.engine.flows import SHAPE, solved_result
from uromt.cli import main
from uromt.export import budget_plot, region_plot
from uromt.masks import Regions
from uromt.regions import region_table
from uromt.report import write_report

SIDES = Regions(np.where(np.indices(SHAPE)[0] < 6, 3, 40), {3: "Cortex", 40: "Cortex"})
SHOWN = ["Cortex (3)", "Cortex (40)"]


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    return solved_result(tmp_path_factory.mktemp("sides"), regions=SIDES)


def test_plots_add_the_label_and_csv_rows_keep_the_name(result):
    table = region_table(result)
    assert [curve.label for curve in region_plot(table, "speed").curves] == SHOWN
    assert budget_plot(table, 40).title == "Mass budget of Cortex (40)"
    assert {row[:2] for row in table.tidy_rows()} == {("Cortex", 3), ("Cortex", 40)}


def test_the_report_adds_the_label(result, tmp_path):
    page = write_report(result, tmp_path / "report.html", figures=False).read_text("utf-8")
    assert ">Cortex<" not in page and all(page.count(f">{name}<") == 5 for name in SHOWN)


def test_commands_add_the_label_and_never_guess_which_is_meant(result, tmp_path, capsys):
    assert main(["regions", str(result.path)]) == 0
    printed = capsys.readouterr().out
    assert all(name in printed for name in SHOWN)
    figure = ["render", str(result.path), "--out", str(tmp_path / "lines.png")]
    assert main([*figure, "--seed-region", "Cortex"]) != 0
    assert ", ".join(SHOWN) in capsys.readouterr().err

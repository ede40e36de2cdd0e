import base64
import io
from dataclasses import fields
from html.parser import HTMLParser

import numpy as np
import pytest
from PIL import Image

from tests.engine.flows import SHAPE, given_result, solved_result
from uromt import Cancelled, InputError, Parameters
from uromt.cli import main
from uromt.masks import Chi, Regions
from uromt.prepare import Preparation
from uromt.regions import format_value, region_table
from uromt.report import methods_paragraph, write_report
from uromt.study import Tracing

MARKUP = "<script>alert('x')</script> & {{ 7*7 }}"
REGIONS = Regions(np.where(np.indices(SHAPE)[0] < 6, 1, 2), {1: MARKUP, 2: "Cortex"})


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.texts = set(), [], []
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.links += [value for name, value in attrs if name in ("src", "href")]

    def handle_data(self, data):
        self.texts.append(data.strip())


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    return solved_result(folder, regions=REGIONS, pathlines=Tracing(min_length=0.1))


@pytest.fixture(scope="module")
def page(solved):
    return Page(write_report(solved, solved.path.with_name("report.html"), title=MARKUP))


def test_the_page_holds_its_own_pictures(page):
    assert all(link.startswith("data:image/") for link in page.links)
    views = [link.partition(",")[2] for link in page.links if link.startswith("data:image/png")]
    assert len(set(views)) == 6
    for view in views:
        assert np.asarray(Image.open(io.BytesIO(base64.b64decode(view)))).std() > 5
    assert len(page.links) > 6


def test_users_text_is_escaped(page):
    assert "script" not in page.tags
    assert page.texts.count(MARKUP) >= 3  # the title and both tables


def test_it_has_the_fit_the_regions_every_parameter_and_the_citation(page, solved):
    assert f"{solved.summary(1).nmse:.2f}" in page.texts
    assert format_value(region_table(solved).over()["speed"][1]) in page.texts
    for kind in (Parameters, Preparation, Tracing):
        unused = {"tolerance"} if kind is Parameters else set()
        assert {field.name for field in fields(kind)} - set(page.texts) == unused
    assert methods_paragraph(solved) in page.texts
    assert any("doi:10.1038/s41598-023-50874-y" in text for text in page.texts)


def test_the_methods_say_what_was_done(solved, tmp_path):
    plain = methods_paragraph(solved)
    assert all(part in plain for part in ("0.2×0.3×0.5 mm", "3 min", "α = 10000", "χ = 1"))
    other = given_result(
        tmp_path,
        (1, 0, 0),
        times=None,
        chi=Chi.nowhere(),
        alpha_by_pair=(10, 30),
        sigma_map=np.linspace(0, 0.5, 1680).reshape(SHAPE),
        prepare=Preparation(smooth="gaussian", clip=(0, 9)),
        method="published",
    )
    text = methods_paragraph(other)
    expected = ("balanced", "(10 to 30)", "map (0 to 0.5)", "capped at 9, smoothed", "published")
    assert all(part in text for part in expected)
    assert "spanning" not in text


def test_a_run_without_flow_or_diffusion_still_gets_a_report(tmp_path):
    result = given_result(tmp_path, (0, 0, 0), regions=REGIONS)
    texts = " ".join(Page(write_report(result, tmp_path / "report.html")).texts)
    assert "σ = 0)" in texts and "No pathline was kept" in texts


def test_an_old_report_survives_refusal_and_cancelling(solved, tmp_path):
    path = tmp_path / "report.html"
    path.write_text(old := "<!DOCTYPE html><title>Old · urOMT report</title>", "utf-8")
    with pytest.raises(InputError, match="exists"):
        write_report(solved, path)
    with pytest.raises(Cancelled):
        write_report(solved, path, overwrite=True, should_stop=lambda: True)
    assert [each.read_text("utf-8") for each in tmp_path.iterdir()] == [old]


@pytest.mark.parametrize("flag", ["--atlas-image", "--regions", "--region-names"])
def test_the_report_never_replaces_a_file_of_the_atlas(solved, tmp_path, capsys, flag):
    given = tmp_path / "atlas.html"
    given.write_text("<!DOCTYPE html>", "utf-8")
    flags = [flag, str(given), "--out", str(given), "--overwrite"]
    assert main(["report", str(solved.path), *flags]) == 2
    assert "input" in capsys.readouterr().err.splitlines()[-1]
    assert given.read_text("utf-8") == "<!DOCTYPE html>"


def test_the_page_holds_the_style_sheet(page):
    assert any(".warning" in text and "@media" in text for text in page.texts)

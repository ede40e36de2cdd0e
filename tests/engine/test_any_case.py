"""A choice may be spelt in any case, and then acts as its proper spelling does."""

import numpy as np
import pytest

from tests.engine.series.files import TIME_LAST, write_nifti
from uromt import InputError, Parameters, Study, run_study
from uromt.core import require_choice
from uromt.export import Canvas, data_paths
from uromt.maps import map_at, mean_map, unit_label
from uromt.prepare import Preparation
from uromt.scene import View
from uromt.series import ImportOptions
from uromt.study import Tracing


def test_the_proper_spelling_is_returned():
    assert require_choice("smooth", " GAUSSIAN", ("none", "gaussian")) == "gaussian"
    assert require_choice("colours", "rdbu", ("RdBu",)) == "RdBu"
    with pytest.raises(InputError, match="one of none, gaussian; 'gauss' is not"):
        require_choice("smooth", "gauss", ("none", "gaussian"))


def test_settings_keep_the_proper_spelling():
    assert ImportOptions(frame_order="Reversed", transform="QFORM") == ImportOptions(
        frame_order="reversed", transform="qform"
    )
    words = {
        "smooth": "gaussian",
        "conversion": "percent",
        "motion_correction": "rigid",
        "auto_mask": "brain",
        "crop": "mask",
    }
    assert Preparation(**{key: word.upper() for key, word in words.items()}) == Preparation(**words)
    assert Parameters(method="Published", boundary="OPEN", precision="Double") == Parameters(
        method="published", boundary="open", precision="double"
    )
    assert Tracing("PUBLISHED") == Tracing("published")
    assert Study(chi="Nowhere") == Study(chi="nowhere")
    assert Canvas(background="Transparent").transparent


def test_views():
    def view(spell):
        table = {
            "comparison": spell("side-by-side"),
            spell("camera"): {"preset": spell("auto")},
            "keep": {"relation": spell("through")},
            "seeds": {"tracer": spell("published")},
            "layers": {spell("speed"): {spell("colours"): spell("viridis")}},
        }
        return View.from_table(table).with_layer(spell("mask"), visible=False)

    assert view(str.upper) == view(str.lower) != View()


def test_maps_and_exports(tmp_path):
    path = write_nifti(tmp_path / "a.nii", TIME_LAST[..., :2])
    study = Study(files=path, solver=Parameters(steps=2, max_iterations=1))
    result = run_study(study, tmp_path / "a.uromt")
    np.testing.assert_array_equal(map_at(result, "Speed", 0), map_at(result, "speed", 0))
    np.testing.assert_array_equal(mean_map(result, "SPEED"), mean_map(result, "speed"))
    assert unit_label(result, "Speed") == "mm/min"
    assert data_paths(result, tmp_path, ["NIfTI"], maps=["Speed"]) == [tmp_path / "speed.nii.gz"]

"""Each name in the Python reference documents all its parameters, and has an example that runs."""

import doctest
import inspect
import re
from importlib import import_module
from pathlib import Path
from pkgutil import resolve_name

import numpy as np
import pytest

from tests.fixtures.blobs import QUICK, SHAPE, blob_frames, save_nifti
from uromt import Study, run_study
from uromt.study import Tracing, save_study

PAGE = Path(__file__).resolve().parents[1] / "docs" / "reference" / "python-api.md"
NAMES = re.findall(r"^::: (\S+)$", PAGE.read_text("utf-8"), re.M)
#: An example that reads what another one wrote.
AFTER = {"uromt.batch.compare_cohort": "uromt.batch.run_batch"}


def faults(value):
    """What the docstring lacks."""
    parts = re.split(r"^(\w+)\n-{3,}\n", inspect.getdoc(value), flags=re.M)
    sections, signature = dict(zip(parts[1::2], parts[2::2], strict=True)), inspect.signature(value)
    entries = re.findall(r"^(\w[\w, ]*) : \S.*\n    \S", sections.get("Parameters", ""), re.M)
    described = {name for entry in entries for name in entry.split(", ")}
    found = sorted(described ^ set(signature.parameters))
    returns = inspect.isfunction(value) and signature.return_annotation is not None
    if returns and "Returns" not in sections:
        found.append("Returns")
    if ">>>" not in sections.get("Examples", "") or "+SKIP" in sections["Examples"]:
        found.append("Examples")
    return found


def test_the_reference_is_a_few_dozen_public_names():
    assert 35 <= len(set(NAMES)) == len(NAMES) <= 45
    for stage, _, name in (each.rpartition(".") for each in NAMES):
        assert stage.count(".") == 1 and name in import_module(stage).__all__


@pytest.mark.parametrize("name", NAMES)
def test_every_parameter_has_a_type_and_a_description(name):
    assert faults(resolve_name(name)) == []


def test_a_gap_would_be_noticed():
    def speed(result, pairs) -> float:
        """A speed.

        Parameters
        ----------
        result : Result
            A run.
        step : int
            No parameter of this function.
        """

    assert faults(speed) == ["pairs", "step", "Returns", "Examples"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """The files that the page says its examples use."""
    made, frames = tmp_path_factory.mktemp("reference"), blob_frames()
    (made / "atlas.csv").write_text("label,name\n1,Front\n2,Back\n")
    study = Study(
        save_nifti(made / "dce.nii.gz", frames),
        mask=save_nifti(made / "mask.nii.gz", frames.max(axis=0) > 0.5),
        regions=save_nifti(made / "atlas.nii.gz", 1 + (np.indices(SHAPE)[1] < 5).astype("u1")),
        region_names=made / "atlas.csv",
        solver=QUICK,
        pathlines=Tracing(min_length=0.1),
    )
    run_study(save_study(study, made / "study.toml"), made / "study.uromt")
    rows = ["subject,group,files"]
    for k, drift in enumerate([0.7, 0.6, 0.5, 0.4, 0.3, 0.2]):
        save_nifti(made / f"rat{k}.nii", blob_frames(drift=drift))
        rows.append(f"rat{k},{'young' if k < 3 else 'aged'},rat{k}.nii")
    (made / "cohort.csv").write_text("\n".join(rows))
    return made


@pytest.fixture(scope="module")
def passed():
    return set()


@pytest.mark.parametrize("name", NAMES)
def test_the_example_runs(name, folder, passed, monkeypatch):
    monkeypatch.chdir(folder)
    for each in (each for each in (AFTER.get(name), name) if each and each not in passed):
        text, report = inspect.getdoc(resolve_name(each)), []
        example = doctest.DocTestParser().get_doctest(text, {}, each, None, 0)
        failed, tried = doctest.DocTestRunner(verbose=False).run(example, out=report.append)
        assert tried and not failed, "".join(report)
        passed.add(each)

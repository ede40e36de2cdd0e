"""Deep nesting is refused wherever a study's tables come from."""

import pytest

from uromt import InputError, load_study
from uromt.study import cell_value
from uromt.study.run_list import load_run_list


@pytest.mark.parametrize("levels", [100, 5000, 10**6])
@pytest.mark.parametrize(
    "line", ["[view.{}]", "[[series.files.{}]]", "[solver]\nalpha.{} = 1", "view = {{{} = 1}}"]
)
def test_a_key_of_many_levels_is_refused(tmp_path, line, levels):
    (tmp_path / "s.toml").write_text(line.format(".".join(["a"] * levels)))
    with pytest.raises(InputError, match=r"s\.toml: .* nested more than 32 levels"):
        load_study(tmp_path / "s.toml")


@pytest.mark.parametrize("levels", [100, 5000])
def test_a_cell_and_a_list_of_runs_are_refused_too(tmp_path, levels):
    key = ".".join(["a"] * levels)
    with pytest.raises(InputError, match="nested"):
        cell_value("crop", f"[{{{key} = 1}}]")
    head = 'format = "uromt-runs"\nformat_version = 1\n[[runs]]\nresult = "r"\n'
    (tmp_path / "s.runs").write_text(f"{head}[runs.study.view.{key}]")
    with pytest.raises(InputError, match="damaged"):
        load_run_list(tmp_path / "s.toml")


def test_dots_in_a_path_or_a_comment_are_no_levels(tmp_path):
    name = ".".join(map(str, range(40)))
    (tmp_path / "s.toml").write_text(f'# {"." * 999}\n[series]\nfiles = "{name}"')
    assert load_study(tmp_path / "s.toml").files == (tmp_path / name,)

import hashlib
from dataclasses import replace
from pathlib import Path

import pytest

from uromt import Cancelled, InputError, export, load_study, open_result
from uromt.cli import main
from uromt.core.record import RECORD_NAME
from uromt.study import rat


def cached(tmp_path):
    return sorted(path.name for path in (tmp_path / "home" / "rat").iterdir())


def test_the_checksums_and_the_study_are_those_of_the_papers_files(shared_data, tmp_path):
    files = sorted((shared_data / "rat").glob("*.mat"))
    assert {f.name: hashlib.sha256(f.read_bytes()).hexdigest() for f in files} == rat.CHECKSUMS
    assert round(sum(file.stat().st_size for file in files) / 1e6) == rat.MEGABYTES
    (tmp_path / "rat.toml").write_text(rat.STUDY.format(frames=""))
    examples = Path(__file__).parents[3] / "resources" / "studies"
    studies = (tmp_path / "rat.toml", shared_data / "rat" / "study.toml", examples / "rat.toml")
    ours, *others = (replace(load_study(s), files=(), mask=None, anatomy=None) for s in studies)
    assert others == [ours, ours] and ours.options.voxel_size is None


def test_it_is_fetched_once_and_a_changed_study_is_kept(rat_server, tmp_path):
    shares = []
    path = rat.fetch_rat(on_progress=shares.append)
    assert path == tmp_path / "home" / "rat" / "rat.toml"
    assert shares == sorted(shares) and (shares[0], shares[-1]) == (0, 1)
    assert [file.name for file in load_study(path).files] == list(rat_server.files)[2:]
    path.write_text(mine := path.read_text("utf-8").replace("10000\nbeta", "5\nbeta"), "utf-8")
    path.with_name("mask1.mat").write_bytes(b"damaged in the cache")
    rat.fetch_rat()
    assert rat_server.asked == [*rat_server.files, "mask1.mat"] and path.read_text("utf-8") == mine
    rat_server.go_offline()
    assert rat.fetch_rat() == path


def test_cancelling_keeps_whole_files_only(rat_server, tmp_path):
    with pytest.raises(Cancelled):
        rat.fetch_rat(should_stop=lambda: len(rat_server.asked) == 2)
    assert cached(tmp_path) == ["mask1.mat"]


@pytest.mark.parametrize(
    ("served", "words"), [(b"<html>Log in</html>", "fails its checksum"), (None, "error 404")]
)
def test_a_wrong_file_is_named_and_not_kept(rat_server, tmp_path, served, words):
    rat_server.files["C1217_anatomy.mat"] = served
    with pytest.raises(InputError, match=f"C1217_anatomy.mat.*{words}"):
        rat.fetch_rat()
    assert cached(tmp_path) == ["mask1.mat"]


def test_the_command_says_when_it_is_offline(rat_server, tmp_path, capsys):
    rat_server.go_offline()
    assert main(["demo", "--rat", "--out", str(tmp_path / "out")]) == 2
    assert "Check that you are online" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_the_command_solves_a_copy_and_replaces_no_file(rat_server, tmp_path, capsys, monkeypatch):
    drawn, command = [], ["demo", "--rat", "--out", str(tmp_path)]
    monkeypatch.setattr(export, "save_default_figures", lambda _, to, overwrite: drawn.append(to))
    (tmp_path / "mask1.mat").write_bytes(b"my own mask")
    assert main(command) == 2 and (tmp_path / "mask1.mat").read_bytes() == b"my own mask"
    (tmp_path / "mask1.mat").unlink()
    assert main(command) == 0
    said, result = capsys.readouterr().err, open_result(tmp_path / "rat.uromt")
    assert "Benveniste" in said and "no voxel size" in said
    assert result.complete and not result.units.physical
    assert result.study.mask == tmp_path / "mask1.mat" and drawn == [tmp_path / "figures-rat"]

    speed = tmp_path / "data-rat" / "speed.nii.gz"
    speed.write_text("edited")
    assert main(command) == 2 and speed.read_text("utf-8") == "edited"
    (speed.parent / RECORD_NAME).unlink()  # as earlier releases left it
    assert main(command) == 0
    assert (speed.parent / "earlier-files" / speed.name).read_text("utf-8") == "edited"

import json

from tests.engine.series.files import TIME_LAST, write_nifti
from tests.engine.series.other_files import write_bruker
from uromt.cli import main


def test_info_lists_bruker_scans_and_reads_the_chosen_one(tmp_path, capsys):
    write_bruker(tmp_path / "5", TIME_LAST[..., :2])
    write_bruker(tmp_path / "6", TIME_LAST[..., :3])
    assert main(["info", str(tmp_path)]) == 2
    assert '"6" (scan 6 FLASH, 3 frames)' in capsys.readouterr().err
    for choice in (["--scan", "6"], ["--set", "scan=6"]):
        assert main(["info", str(tmp_path), *choice]) == 0
        assert "3 frames of 9×7×6" in capsys.readouterr().out


def test_info_never_gives_one_interval_for_uneven_times(tmp_path, capsys):
    path = str(write_nifti(tmp_path / "a.nii", TIME_LAST[..., :4]))
    uneven = ["--frame-times", "0", "10", "70", "370"]
    main(["info", path, *uneven])
    out = capsys.readouterr().out
    assert "uneven, 10 to 300 s" in out and "0, 10, 70, 370 s" in out
    for flags in (uneven, []):
        main(["info", path, "--json", *flags])
        assert json.loads(capsys.readouterr().out)["uneven_times"] == bool(flags)

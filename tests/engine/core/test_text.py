from itertools import product

import pytest

from uromt import InputError
from uromt.core import read_text

TEXT = 'name = "rat é"\nsigma = 0.002\n'


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_every_encoding_and_line_ending_reads_alike(tmp_path, encoding, ending):
    (tmp_path / "a.txt").write_bytes(TEXT.replace("\n", ending).encode(encoding))
    assert read_text(tmp_path / "a.txt") == TEXT


def test_what_is_no_text_is_refused_by_name(tmp_path):
    (tmp_path / "binary").write_bytes(bytes(range(256)))
    with (tmp_path / "large").open("wb") as stream:
        stream.truncate(17 * 2**20)
    (tmp_path / "folder").mkdir()
    for name, cause in {
        "binary": "is not a text file",
        "large": "is larger than the limit",
        "absent": "does not exist",
        "folder": "cannot be read",
    }.items():
        with pytest.raises(InputError, match=f"{name} {cause}"):
            read_text(tmp_path / name)


@pytest.mark.parametrize(
    "line", ["Lödö".encode() + b"\xe9", "海马体".encode("gbk"), "кора".encode("cp1251")]
)
def test_text_that_would_be_garbled_is_refused_by_line(tmp_path, line):
    (tmp_path / "a.csv").write_bytes(b"name\n" + line)
    with pytest.raises(InputError, match=r"line 2.*as UTF-8"):
        read_text(tmp_path / "a.csv")


@pytest.mark.parametrize(
    ("words", "encodings"),
    [
        ("海馬 核 前 小脳 視床 CA1野 ラット", "shift_jis euc_jp iso2022_jp"),
        ("海馬 大腦 小腦 核 丘腦 CA1區", "big5 gbk"),
        ("해마 뇌 소뇌", "euc_kr"),
        ("ГМ мост ядро", "cp1251 koi8_r cp866"),
    ],
)
def test_even_one_word_in_a_legacy_encoding_is_told_how_to_be_saved(tmp_path, words, encodings):
    for word, encoding in product(words.split(), encodings.split()):
        (tmp_path / "a.csv").write_bytes(f"1,{word}\n".encode(encoding))
        with pytest.raises(InputError, match="as UTF-8"):
            read_text(tmp_path / "a.csv")


def test_western_words_are_not_taken_for_another_script(tmp_path):
    text = "5 µm, 37 °C, år, où, été, l’aire “Größe” à côté – 2×3, Área, ação, a\xa0=\xa01"
    (tmp_path / "a.csv").write_bytes(text.encode("cp1252"))
    assert read_text(tmp_path / "a.csv") == text

import pytest

from uromt.core.delimited import MalformedRow, read_records, read_rows


def test_a_row_has_the_line_on_which_it_begins():
    rows = read_rows('a;b\n\n;\nc;"two\nlines\n"\nd;e', ";")
    assert list(rows) == [(1, ["a", "b"]), (4, ["c", "two\nlines\n"]), (7, ["d", "e"])]


def test_records_have_a_cell_for_each_heading():
    text = "a,b\n1\n2,3,4\n"
    assert list(read_records(text, ",", ["b"])) == [{"a": "1", "b": ""}, {"a": "2", "b": "3"}]
    assert read_records(text, ";", ["b"]) is None


def test_a_malformed_row_names_its_line():
    with pytest.raises(MalformedRow, match="line 2 is no row"):
        list(read_rows("a\n" + "b" * 200_000))

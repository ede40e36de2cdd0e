import pytest

from uromt import InputError
from uromt.study import cell_value


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("0,002", 0.002),
        ("2,5E-03", 0.0025),
        ("1.00E+04", 10000),
        ("10 000", 10000),
        ("10\u202f000,5", 10000.5),
        ("10'000", 10000),
        ("1.234,5", 1234.5),
        ("1,234.5", 1234.5),
        ("1,000,000", 1000000),
        ("1.234", 1.234),
        ("0,3 x 0,3 × 0,5", [0.3, 0.3, 0.5]),
        ("[[0, 4], [1, 5]]", [[0, 4], [1, 5]]),
        ("TRUE", True),
        ("Published", "published"),
        ("1,2,3", "1,2,3"),
    ],
)
def test_values_are_read_as_they_were_meant(text, value):
    assert cell_value("alpha", text) == value


@pytest.mark.parametrize("text", ["10,000", "10.000"])
def test_thousands_or_decimals_is_not_guessed(text):
    with pytest.raises(InputError, match="could be 10000 or"):
        cell_value("alpha", text, point_is_decimal=False)


def test_a_path_stays_as_typed():
    assert cell_value("files", "007") == "007"

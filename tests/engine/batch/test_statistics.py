"""From a value for each subject to the p-value."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from benchmarks import cohort as benchmark
from benchmarks.accuracy import load_known_flow
from tests.engine.batch.made_up import compared, subject, traits
from uromt import InputError
from uromt.batch.output.methods import cohort_paragraph, merged
from uromt.batch.output.tables import course_table, format_p, summary_table

A, B = np.array([5.1, 4.4, 6.0, 5.6]), np.array([3.9, 2.2, 4.9, 3.0, 4.1])


def rows_of(table):
    return [dict(zip(table[0], row, strict=True)) for row in table[1]]


def test_welchs_test_agrees_with_scipy_in_the_order_of_the_file():
    (test,) = compared([*(("young", a) for a in A), *(("aged", b) for b in B)]).tests
    expected = stats.ttest_ind(B, A, equal_var=False)
    assert (test.group_a, test.group_b, test.n_a, test.n_b) == ("young", "aged", 4, 5)
    assert (test.p, test.p_adjusted) == pytest.approx([expected.pvalue] * 2)
    assert (test.ci_low, test.ci_high) == pytest.approx(tuple(expected.confidence_interval()))
    assert (test.difference, test.ratio) == pytest.approx((-1.655, 3.62 / 5.275))
    pooled = np.sqrt((3 * A.var(ddof=1) + 4 * B.var(ddof=1)) / 7)
    assert test.effect_size == pytest.approx(-1.655 / pooled * (1 - 3 / 27), rel=1e-3)


def test_the_paired_test_matches_animals_by_name_and_says_who_has_no_partner():
    before = [("pre", a, f"m{k}") for k, a in enumerate(A)]
    after = [("post", b, f"M{k}") for k, b in enumerate(B)][::-1]
    (test,) = compared(before + after, ["Animal"]).tests
    expected = stats.ttest_rel(B[:4], A)
    assert (test.test, test.n_a, test.n_b) == ("paired", 4, 4)
    assert (test.p, test.effect_size) == pytest.approx((expected.pvalue, expected.statistic / 2))
    assert (test.ci_low, test.ci_high) == pytest.approx(tuple(expected.confidence_interval()))
    assert "partner: M4" in test.note

    assert compared(before + after, ["Animal"], pair_by="none").tests[0].test == "Welch"
    assert compared(before + after, ["ear tag"], pair_by="Ear_Tag").tests[0].p == test.p
    assert "Does the column 'ear tag' pair" in str(compared(before + after, ["ear tag"]).findings)
    with pytest.raises(InputError, match="no column 'tag'"):
        compared(before, ["Animal"], pair_by="tag")


def test_an_animal_that_was_scanned_twice_counts_once():
    rows = [("a", a + shift, f"m{k}") for k, a in enumerate(A) for shift in (-0.1, 0.1)]
    found = compared(rows + [("b", b, "") for b in B], ["animal"])
    assert found.tests[0].n_a == 4
    assert found.tests[0].p == pytest.approx(stats.ttest_ind(A, B, equal_var=False).pvalue)
    assert "(a, n = 4; b, n = 5). Repeated scans" in cohort_paragraph(found)


def test_too_few_subjects_or_no_spread_give_a_note_and_no_p_value():
    rows = [("a", 1), ("a", 2), ("b", 3), ("b", 4), ("b", 6)]
    (few,) = compared(rows).tests
    assert np.isnan([few.p, few.p_adjusted, few.ci_low]).all() and few.mean_a == 1.5
    assert few.note.startswith("Too few subjects")
    rounded = [(g, a * (1 + 1e-7 * (g == "b")), str(a)) for g in "ab" for a in A]
    (flat,) = compared(rounded, ["pair"]).tests
    assert np.isnan(flat.p) and "do not vary" in flat.note


def test_what_rounding_leaves_of_a_flow_through_a_wall_is_no_difference():
    rows = [(g, subject(1, net_flow=s * 1e-9 * a)) for g, s in (("a", 1), ("b", -1)) for a in A]
    (test,) = compared(rows, measures=["net_flow"]).tests
    assert test.mean_a == test.mean_b == 0 and np.isnan(test.p)


@pytest.mark.parametrize("columns", [["remark"], ["animal"]])
def test_about_one_test_in_twenty_is_positive_without_an_effect(columns):
    """Each region is a draw of its own. The second group is twice as variable."""
    random, regions = np.random.default_rng(5), {k: f"R{k}" for k in range(1, 500)}
    rows = [
        (group, subject(random.normal(10, sd, (500, 1)), regions=regions), f"m{k}")
        for group, sd in (("a", 1), ("b", 2))
        for k in range(5)
    ]
    tests = compared(rows, columns).tests
    p = np.array([test.p for test in tests])
    low, high = stats.binom.interval(0.99, len(p), 0.05)
    assert low <= (p < 0.05).sum() <= high
    assert [test.p_adjusted for test in tests] == pytest.approx(stats.false_discovery_control(p))
    assert all((test.ci_low > 0 or test.ci_high < 0) == (test.p < 0.05) for test in tests)


def test_the_window_is_what_all_cover_and_a_pair_counts_in_part():
    early, late = subject([1, 2, 3, 4], mass=[1, 1, 1, 3]), subject(7, traits(start=90))
    found = compared([("a", early), ("a", late)], measures=["tracer_speed", "speed"])
    values = {(r["subject"], r["measure"]): r["value"] for r in rows_of(summary_table(found))}
    assert found.window == (1.5, 4)
    assert values["s1", "speed"] == pytest.approx((0.5 * 2 + 3 + 4) / 2.5)
    assert values["s1", "tracer_speed"] == pytest.approx((0.5 * 2 + 3 + 3 * 4) / 4.5)
    course = rows_of(course_table(found, "speed"))
    assert [(r["time"], r["mean"]) for r in course] == [(1.75, 4.5), (2.5, 5), (3.5, 5.5)]

    chosen = compared([("a", early), ("a", late)], window=(0, 2))
    assert "covers 1.5 to 5.5 min" in chosen.selection.left_out["s2"]
    with pytest.raises(InputError, match=r"within 1\.5 to 4 min"):
        compared([("a", early), ("a", late)], window=(0, 20))
    apart = compared([("a", subject(1, traits(start=600))), ("a", early), ("a", late)])
    assert (apart.window, list(apart.selection.left_out)) == ((1.5, 4), ["s1"])


def test_a_band_is_the_95_percent_interval_over_animals():
    first = rows_of(course_table(compared([("a", a) for a in A]), "tracer_speed"))[0]
    expected = stats.t.interval(0.95, 3, A.mean(), stats.sem(A))
    assert (first["ci_low"], first["ci_high"]) == pytest.approx(expected)


def test_regions_are_matched_by_label_and_name():
    usual, swapped = {1: "Cortex", 2: "Cortex", 3: "Pons"}, {1: "Cortex", 2: "Cortex", 4: "Pons"}
    speeds = np.array([[0], [10], [20], [30]])
    rows = [("ab"[k // 4], subject(speeds + k, regions=usual)) for k in range(7)]
    outside = subject(speeds + 7, regions=swapped, in_mask=[[100], [100], [0], [100]])
    found = compared([*rows, ("b", outside)], measures=["influx"])
    assert [(test.region, test.mean_a, test.n_b) for test in found.tests[:4]] == [
        ("Whole mask", 1.5, 4),
        ("Cortex (label 1)", 11.5, 4),
        ("Cortex (label 2)", 21.5, 3),
        ("Pons (label 3)", 31.5, 3),
    ]
    assert "no value here in 1" in found.tests[2].note
    assert "'Pons' (label 3) is not in s8; 'Pons' (label 4) is only in s8" in str(found.findings[0])


def test_errors_and_the_noise_floor_reach_the_summary_and_the_note():
    own = subject(2)
    copies = {
        "tracer_speed": np.reshape([1.0, 3], (2, 1, 1)) * np.ones(4),
        "mass": np.ones((2, 1, 4)),
    }
    own = replace(
        own, table=replace(own.table, replicates=copies, noise_floor=np.full((1, 4), 1.5))
    )
    found = compared([("a", own), ("b", 2)])
    first = rows_of(summary_table(found))[0]
    assert (first["error"], first["noise_floor"]) == pytest.approx((2**0.5, 1.5))
    assert "noise alone gives over half" in found.tests[0].note


def test_the_methods_paragraph_is_true_of_every_subject():
    one, other = ["We took 9 frames of 0.3 mm.", "It moved."], ["We took 12 frames of 0.3 mm."]
    assert list(merged([one, other])) == [
        "We took 9–12 frames of 0.3 mm.",
        "It moved (in 1 of 2 scans).",
    ]
    assert [format_p(p) for p in (0.04996, 0.0312, 1e-7)] == ["0.04996", "0.0312", "< 0.0001"]


@pytest.mark.slow
@pytest.mark.parametrize("case", ["slower", "dose", "noise"])
def test_cohorts_of_known_flow(shared_data, tmp_path, case):
    found = benchmark.compared(load_known_flow(shared_data), tmp_path, case, seed=2)
    (test,), report = found.tests, found.files[0].read_text("utf-8")
    if case == "slower":
        assert 0.6 < test.ratio < 0.8 and test.p < 0.05 and (test.n_a, test.n_b) == (4, 4)
    if case == "dose":
        assert test.ratio == pytest.approx(1, abs=0.02) and test.p > 0.5
    assert ("Group treated is noisier than group control" in report) == (case != "dose")

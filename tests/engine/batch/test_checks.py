"""Subjects that cannot be compared are named, and the tests that they are in say so."""

from dataclasses import replace

import numpy as np
import pytest

from tests.engine.batch.made_up import USUAL, compared, subject, traits, two_groups
from uromt import InputError
from uromt.batch.checks.images import image_findings
from uromt.results import FitWarning
from uromt.solver.methods import METHOD_TABLE


def warnings(found):
    return {finding.kind: finding for finding in found.findings if finding.serious}


@pytest.mark.parametrize("method", METHOD_TABLE)
def test_subjects_that_are_alike_get_no_warning(method):
    own = replace(traits(method=method), warnings=())
    found = two_groups(own, own, replace(traits(method=method, interval=60.3), warnings=()))
    assert found.findings == () and found.tests[0].note == ""


@pytest.mark.parametrize(
    ("method", "change", "kinds"),
    [
        ("stable", {"edge": 0.3}, {"voxel_size"}),
        ("stable", {"interval": 75}, {"frame_interval"}),
        ("stable", {"scale": 2}, {"intensity_scale"}),
        ("stable", {"alpha": 3000}, {"alpha"}),
        ("published", {"beta": 60, "chain": True}, {"beta", "chain"}),
        ("converged", {"alpha": 3000}, {"source_length"}),
        ("converged", {"edge": 0.4}, {"source_length", "diffusivity"}),
        ("converged", {"interval": 75}, {"diffusivity"}),
        ("converged", {"smooth": "gaussian", "downsample": 2}, {"smoothing", "downsample"}),
        ("converged", {"scale": 2, "beta": 60}, set()),
        ("converged", {"edge": 0.4, "alpha": 2500, "interval": 120, "sigma": 0.001}, set()),
        ("converged", {"injection_time": None}, {"clock"}),
    ],
)
def test_each_method_needs_its_own_things_to_be_equal(method, change, kinds):
    usual = replace(traits(method=method), warnings=())
    found = two_groups(usual, usual, replace(traits(method=method, **change), warnings=()))
    assert set(warnings(found)) == kinds
    for finding in warnings(found).values():
        assert finding.subjects == ("s6",) and "s6" in finding.message
        assert finding.brief in found.tests[0].note


@pytest.mark.parametrize("change", [{"edge": None}, {"interval": None}, {"method": "stable"}])
def test_other_units_or_another_method_are_never_pooled(change):
    found = two_groups(last=traits(**change))
    assert "never pooled" in found.selection.left_out["s6"]
    assert (found.tests[0].n_b, found.tests[0].mean_b) == (2, 4.5)
    assert "Left out: s6" in found.tests[0].note


@pytest.mark.parametrize(("volume", "odd"), [(1.8, True), (400, True), (250, False)])
def test_a_mask_of_another_volume_is_named(volume, odd):
    usual = replace(USUAL, masked=True, mask_volume=291, warnings=())
    found = two_groups(usual, usual, replace(usual, mask_volume=volume))
    assert [f.subjects for f in found.findings] == ([("s6",)] if odd else [])
    assert ("unusual in volume" in found.tests[0].note) == odd
    found = two_groups(usual, replace(usual, mask_volume=volume))
    assert ("masks differ in volume" in found.tests[0].note) == odd


@pytest.mark.parametrize("mass", [0, 4, 25])
@pytest.mark.parametrize("group", ["B", "C"])
def test_a_subject_with_another_tracer_mass_is_named_also_if_it_is_alone(mass, group):
    rows = [("AB"[k // 3], subject(1 + k, mass=10)) for k in range(5)]
    found = compared([*rows, (group, subject(1, mass=mass))])
    assert warnings(found)["tracer_mass"].subjects == ("s6",)


def test_half_a_cohort_in_arbitrary_units_yields_to_the_physical_half():
    (test,) = two_groups(a=traits(edge=None)).tests
    assert (test.n_a, test.n_b, test.unit) == (0, 3, "mm/min")


def test_arbitrary_units_of_other_intervals_get_no_p_value():
    (test,) = two_groups(traits(edge=None), traits(edge=None, interval=120)).tests
    assert np.isnan(test.p) and test.note.startswith("No p-value. The subjects differ in frame")


def test_masses_are_not_tested_across_scales_or_conversions():
    def converted(own, how):
        prepare = replace(own.study.prepare, conversion=how)
        return replace(own, study=replace(own.study, prepare=prepare))

    measures, dim = ["tracer_speed", "mass"], traits(scale=0.5)
    for other in (dim, converted(USUAL, "percent")):
        speed, mass = two_groups(b=other, measures=measures).tests
        assert speed.p == speed.p_adjusted < 0.05 and np.isnan(mass.p)
    speed, mass = two_groups(
        *(converted(t, "percent") for t in (USUAL, dim)), measures=measures
    ).tests
    assert speed.note == "" and mass.p < 0.05 and "dose" in mass.note


def test_noise_counts_against_the_brightness():
    noisy, dim = replace(USUAL, noise=1), traits(scale=0.5)
    assert "noise" not in warnings(two_groups(noisy, replace(dim, noise=0.5)))
    found = two_groups(noisy, replace(dim, noise=1))
    assert "Group B is noisier than group A" in warnings(found)["noise"].message
    assert "differ in noise" in found.tests[0].note
    assert warnings(two_groups(noisy, noisy, replace(USUAL, noise=3)))["noise"].subjects == ("s6",)
    assert "unknown" in two_groups(last=replace(USUAL, noise=None)).tests[0].note


def test_clocks_without_an_injection_time():
    early, late = (traits(injection_time=None, frame_range=[k, k + 4]) for k in (0, 1))
    assert [finding.serious for finding in two_groups(early, early).findings] == [False]
    told = warnings(two_groups(early, early, late))["clock"]
    assert "frame 1 (at 60 s) in s6" in told.message
    assert warnings(two_groups(last=traits(frame_range=[0, 2])))["window"].subjects == ("s6",)


def test_a_warning_reaches_only_the_tests_that_it_concerns():
    moved = replace(USUAL, warnings=(FitWarning("motion", (), "It moved.", "Correct it."),))
    found = compared([("a", 1), ("b", 2), ("c", subject(3, moved)), ("", 4)])
    assert ["motion" in test.note for test in found.tests] == [False, True, True]
    assert warnings(found)["group"].subjects == ("s4",)


def test_one_scan_under_two_names_is_told():
    (finding,) = image_findings({"x": USUAL, "y": traits(), "z": traits(scale=1.1)}, {})
    assert (finding.kind, finding.subjects) == ("same_scan", ("x", "y"))


def test_groups_that_are_spelt_nearly_alike_get_a_question():
    found = compared([(g, 1) for g in ("B", "b", "wild type", "Wild-type.", "+/-", "+/+")])
    asked = [finding.message.partition("?")[0] for finding in found.findings]
    assert asked == [
        "Are the groups 'B' (s1) and 'b' (s2) one group",
        "Are the groups 'wild type' (s3) and 'Wild-type.' (s4) one group",
    ]


def test_exclusions_come_from_a_column_and_by_name():
    rows = [("a", 1, "moved"), ("a", 2, "No."), ("a", 3, ""), ("a", 4, "x")]
    left_out = compared(rows, ["Exclude"], exclude=["S3"]).selection.left_out
    assert left_out == {"s1": "Excluded: moved.", "s4": "Excluded.", "s3": "Excluded."}
    for names, cause in ((["s9"], "no subject 's9'"), (["s2", "s3"], "Every subject")):
        with pytest.raises(InputError, match=cause):
            compared(rows, ["Exclude"], exclude=names)

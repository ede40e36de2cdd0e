"""Warnings about a result itself: damaged, unfinished, a preview, or of an earlier release."""

from collections.abc import Iterator, Sequence

from uromt.core.remedies import Advice, Remedy
from uromt.results.judging.warning import FitWarning, describe_pairs
from uromt.results.result import Result
from uromt.solver.methods import method_of


def state_warnings(result: Result, damaged: Sequence[int] = ()) -> Iterator[FitWarning]:
    """Of a result that is damaged, unfinished, a preview, or solved under an earlier rule."""
    again, count = Advice(Remedy.RESUME), result.pair_count
    if result.fits_fluid and (damaged or not result.complete):
        kind = "damaged" if damaged else "unfinished"
        message = "The fit is damaged on disk." if damaged else "The fit is not finished."
        yield FitWarning(kind, tuple(range(count)), message, again)
        return
    if damaged:
        sound = len(result.pairs) - len(damaged)
        message = (
            f"Damaged on disk: {describe_pairs(damaged)}. {sound} of {count} pairs can be read."
        )
        yield FitWarning("damaged", tuple(damaged), message, again)
    if missing := tuple(range(len(result.pairs), count)):
        message = (
            f"Not solved yet: {describe_pairs(missing)}. Maps, lines and tables cover only "
            f"{len(result.pairs)} of {count} pairs."
        )
        yield FitWarning("unfinished", missing, message, again)
    if result.preview:
        what = "a rough fit on coarse voxels" if result.fits_fluid else "one pair, solved roughly"
        message = f"This is a preview: {what}."
        yield FitWarning("preview", (0,), message, "Solve the study before you report figures.")
    if result.lacks_sigma_factors:
        yield FitWarning(
            "sigma",
            tuple(range(count)),
            "The frames are uneven in time, but every pair was solved with the same σ, whatever "
            "its duration. In the longer pairs diffusion passes for flow, and Péclet numbers are "
            "too high.",
            "Solve the study into a new result, which scales σ by each pair's duration.",
        )
    yield from rule_warnings(result)


def rule_warnings(result: Result) -> Iterator[FitWarning]:
    """Of an earlier release's run, if what has been corrected since bears on it."""
    prepare, faults = result.study.prepare, []
    if method_of(result.study.solver).exact:
        faults.append("tracer dimmer than 1 % of the brightest is too slow")
    clipped = any(note.startswith("Negative") for note in result.prepared.notes)
    if clipped and prepare.averages and prepare.smooth != "affine":
        faults.append("noise was clipped before it was smoothed, which lowers the speeds")
    if faults and result.earlier_rules:
        yield FitWarning(
            "rules",
            tuple(range(result.pair_count)),
            f"An earlier urOMT began this run, and all of it keeps to that one's rules: "
            f"{', and '.join(faults)}.",
            "Solve the study into a new result, above all to compare it with newer ones.",
        )

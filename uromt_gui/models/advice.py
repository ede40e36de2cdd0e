"""The engine's remedies in the words of the window."""

from uromt.core.remedies import Remedy, in_words

WINDOW_WORDS = {
    Remedy.RESUME: "Resume it under Runs; what is sound is kept.",
    Remedy.RESTORE: "Open its study and click Solve.",
    Remedy.SOLVE_ANEW: "Restore it from a copy, or solve its study again.",
    Remedy.REPLACE_RESULT: "Take this one off the list, and click Solve.",
    Remedy.REPLACE_NOISE: "Use those settings to go on, or solve the study again.",
    Remedy.MOVE_AWAY: "Rename or move it.",
    Remedy.CONVERT: "Convert them to percent change first.",
    Remedy.AS_T1_MAPS: "For maps of T1, choose T1 maps under Prepare ▸ Signal.",
    Remedy.AS_R1_MAPS: "For maps of R1, choose R1 maps under Prepare ▸ Signal.",
    Remedy.CORRECT_MOTION: "Set Motion to Rigid under Prepare.",
    Remedy.CORRECT_GAIN: "Unless tracer reaches every tissue, set Gain to Automatic under Prepare.",
    Remedy.EXCLUDE_FRAMES: "Look at those frames, and list any that is off under Prepare ▸ except.",
    Remedy.START_LATER: "Start after the tracer has arrived (Prepare ▸ Frames).",
    Remedy.CALM_NOISE: "Or take frames that are further apart (Every), or smooth over time.",
    Remedy.FIT_HALVES: "Fit the two halves apart (Prepare ▸ Frames).",
    Remedy.FIT_CLOSER: "Raise β or the iterations, or smooth noisy frames.",
    Remedy.GIVE_NOISE: "Give the noise level under the button: the images' standard deviation.",
    Remedy.GIVE_ANATOMY: "Import an anatomical image of the same scan under Data.",
    Remedy.GIVE_UNITS: "Give every subject its voxel size and its interval.",
    Remedy.MEASURE_NOISE: "Open a subject, and see how much of that Measure noise finds.",
    Remedy.SHARE_NAMES: "Give all subjects one file of names.",
    Remedy.PAIR_BY: "If it does, enter the same in the column Animal.",
    Remedy.GIVE_COHORT: "If that was interrupted, solve the cohort again to go on.",
    Remedy.INSTALL_DASK: "Solve one subject at a time, or install urOMT with its cluster extra.",
}


def in_window_words(told: object) -> str:
    """A text, an error or a warning of the engine."""
    return in_words(told, WINDOW_WORDS)

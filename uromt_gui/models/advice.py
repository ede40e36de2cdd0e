"""The engine's remedies, which name keys and flags, put into the words of the window.

Reword a message of the engine and its pattern here together; a test fails if they part.
"""

import re

INTO_THE_SAME_RESULT = "Run the study into the same result"
_REWORDED = {
    f"{INTO_THE_SAME_RESULT} to restore it; its pairs are kept": "Open its study and click Solve",
    INTO_THE_SAME_RESULT: "Resume it under Runs",
    "replace this one with --overwrite": "take this one off the list and click Solve",
    "run the study again with --overwrite": "solve its study again",
    ", or pass --overwrite to lose what it holds": "",
    r"Convert them first: set conversion .* do it\.": "Convert them to percent change first.",
    r' \(motion_correction = "rigid"\)': "",
    r' \(gain_correction = "auto"\)': "",
    'set conversion = "t1"': "choose T1 maps under Signal",
    'set conversion = "r1"': "choose R1 maps under Signal",
    r"\(--level\)": "under the button",
    r"\(exclude_frames\)": "(Prepare ▸ except)",
    r"\(frame_range\)": "(Prepare ▸ Frames)",
    r"\(frame_stride\)": "(Prepare ▸ Every)",
    "set temporal_smoothing": "smooth over time",
    "Set beta =": "Set β =",
    " or max_iterations": " or the iterations",
}


def in_window_words(text: str) -> str:
    for pattern, words in _REWORDED.items():
        text = re.sub(pattern, words, text)
    return text

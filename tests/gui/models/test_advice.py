"""A remedy reaches the window as data, and is put into the window's words there."""

import json
import pickle
import re

from uromt import InputError
from uromt.core.remedies import Advice, Remedy, read_advice, stored_advice
from uromt.results import FitWarning
from uromt_gui.models.advice import WINDOW_WORDS, in_window_words


def test_the_window_has_words_for_each_and_they_name_no_key_or_flag():
    assert set(WINDOW_WORDS) == set(Remedy)
    assert not re.search(r"--|_|=|uromt", " ".join(WINDOW_WORDS.values()))


def test_a_remedy_survives_errors_warnings_other_processes_and_files():
    remedy = Advice(Remedy.CORRECT_MOTION)
    warning = FitWarning("motion", (), "It moves.", remedy)
    stored = read_advice(json.loads(json.dumps(stored_advice(str(warning)))))
    for told in (warning, InputError(Advice("It moves.", remedy)), stored):
        told = pickle.loads(pickle.dumps(told))
        assert str(told) == 'It moves. Set motion_correction = "rigid".'
        assert in_window_words(told) == "It moves. Set Motion to Rigid under Prepare."

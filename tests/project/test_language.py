import re

import pytest

from rovermon.language import Language, catalogue
from support.phrases import phrases


def test_every_phrase_that_a_crew_may_read_is_translated():
    assert len(found := phrases()) > 900
    assert [phrase for phrase in found if phrase not in catalogue()] == []


def test_each_translation_places_every_value_once():
    for english, vietnamese in catalogue().items():
        places = sorted(int(a or b) for a, b in re.findall(r"\{(\d)\}|<(\d)>", vietnamese))
        assert places == list(range(english.count("{}"))), english


@pytest.mark.parametrize(
    ("english", "vietnamese"),
    [
        (
            "The rover stands on 1.5A. Correct the point's name.",
            "Máy đang đứng trên mốc 1.5A. Hãy sửa tên điểm.",
        ),
        (
            "a.csv, line 3, column 2: 'x' is not a number.",
            "a.csv, dòng 3, cột 2: 'x' không phải là số.",
        ),
        (
            "Suspected false fix: the position jumped by 0.190 m.",
            "Nghi nghiệm fixed sai: vị trí nhảy 0,190 m.",
        ),
        ("Something new.", "Something new."),
    ],
)
def test_sentences_are_translated_and_names_kept(english, vietnamese):
    assert Language.VIETNAMESE.say(english) == vietnamese

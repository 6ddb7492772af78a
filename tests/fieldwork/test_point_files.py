from dataclasses import replace

import pytest

from rovermon.fieldwork.report import gather
from rovermon.language import Language
from rovermon.records.simulation import is_labelled
from rovermon.records.software import LABEL
from support.days import opened


def exported(form, **of_one):
    day = opened().measure("1").measure("2").check()
    day.occupations[1] = replace(day.occupations[1], **of_one)
    return gather(day.work).file(form, Language.ENGLISH, decimal_comma=False)


@pytest.mark.parametrize("form", ["csv", "dxf", "kml", "geojson"])
def test_the_points_of_a_software_rover_are_labelled_and_no_others(form):
    assert b"software rover" in exported(form, label=LABEL)
    assert b"software rover" not in exported(form)


@pytest.mark.parametrize("simulated", [False, True])
def test_the_label_of_a_software_rover_is_a_last_column_that_moves_no_other(simulated):
    plain = exported("csv", simulated=simulated)
    labelled = exported("csv", simulated=simulated, label=LABEL)
    head, *rows = plain.splitlines()
    assert labelled.splitlines() == [head + b",label", *(row + b",software rover" for row in rows)]
    assert is_labelled(labelled) is simulated

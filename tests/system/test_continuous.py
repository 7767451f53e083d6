"""The continuous block on systems with closed forms. tests/programs/continuous.cpp puts the questions."""

from functools import cache
from math import asin, cos, inf, pi, sin

import pytest
from conftest import run


@cache
def answers():
    return dict(line.split("=", 1) for line in run("test-continuous").stdout.splitlines())


@pytest.mark.parametrize(
    ("question", "expected", "tolerance"),
    [
        ("sine_at_100", sin(100), 1e-7),
        ("first_rise", pi / 6, 1e-9),
        ("next_rise", 2 * pi + pi / 6, 1e-8),
        ("fall", 2 * pi / 3, 1e-8),
        ("already", 1, 0),
        ("graze", asin(1 - 1e-7), 1e-5),
        ("near_miss", inf, 0),
        ("beyond_horizon", inf, 0),
        ("late", sin(1), 1e-9),
        ("top", 9.99, 1e-8),
        ("landing", 20, 1e-9),
        ("forced", cos(2) - cos(10) - 8 * sin(2), 1e-7),
        ("changed", 320 + 60 * 2 - 10 * 4, 1e-9),
    ],
)
def test_states_and_crossings(question, expected, tolerance):
    assert float(answers()[question]) == pytest.approx(expected, abs=tolerance, rel=0)


def test_sampling_changes_no_bit():
    assert answers()["watched_at_100"] == answers()["sine_at_100"]


@pytest.mark.parametrize(
    ("question", "cause"),
    [("past", "known from time 97.3"), ("blow_up", "no finite solution beyond time"), ("endless", "horizon inf")],
)
def test_a_question_with_no_answer_is_an_error(question, cause):
    assert cause in answers()[question]

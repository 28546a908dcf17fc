import math

import pandas as pd
import pytest

from experiments.report import agreement
from experiments.toolkit import comparison


def compare(points, **settings):
    item = comparison("fig1", reads="any", **settings)(lambda rows: rows)
    return agreement.summarise(item, agreement.measure(item, pd.DataFrame(points)))


@pytest.mark.parametrize(
    ("scale", "margin", "within", "worst"),
    [("absolute", 0.3, 1, "2"), ("relative", 0.3, 2, "50%"), ("factor", 1.1, 1, "2×")],
)
def test_distances_are_measured_on_the_comparisons_scale(scale, margin, within, worst):
    points = {"family": "a", "published": 4.0, "ours": [4.2, 5.0, 2.0, None]}
    found = compare(points, scale=scale, margin=margin)
    assert (found["published"], found["ran"]) == (4, 3)
    assert (found["within"], found["worst"]) == (within, worst)


@pytest.mark.parametrize("scale", ["absolute", "relative", "factor"])
def test_an_infinite_or_negative_result_is_a_miss(scale):
    points = {"family": "a", "published": 1.0, "ours": [math.inf, -1.0]}
    assert compare(points, scale=scale, margin=1.5)["within"] == 0


def test_a_note_is_shown_only_beside_a_family_that_misses():
    points = {"family": ["a", "b", "c"], "published": 1.0, "ours": 1.1, "margin": [0.2, 0.0, 0.0]}
    found = compare(points, scale="absolute", notes={"a": "Of a.", "b": "Of b."})
    assert found["notes"] == ["Of b."]
    assert [(it["name"], it["notes"]) for it in found["families"]] == [("b", [0]), ("c", [])]


def test_points_that_were_not_run_neither_hit_nor_miss():
    found = compare({"family": "a", "published": [1.0], "ours": [None]}, scale="factor", margin=2)
    assert (found["ran"], found["within"], found["families"]) == (0, 0, [])

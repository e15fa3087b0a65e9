"""The shapes of a page's map."""

import json

import numpy as np
import pytest

from jitney.domain.scenery import Box, Street
from jitney.travel.streets.drawing import streets_within, write_streets
from jitney.web.frame import Frame
from jitney.web.streets import street_layer

PLANE = Frame(0, 0, 1, 1, on_globe=False)


def line(*points):
    """From x and y on the page."""
    return np.array([(-y, x) for x, y in points], float)


def test_a_path_loses_its_straight_points_and_keeps_corners_ends_and_dead_ends():
    corner = line((0, 0), (10, 0), (20, 0), (30, 0), (30, 10), (30, 20))
    there_and_back = line((5, 5), (50, 5), (25, 5))
    assert PLANE.path([corner, there_and_back]) == "M0 0l30 0 0 20M5 5l45 0 -25 0"


def test_a_view_is_the_box_that_it_was_projected_from_and_the_date_line_is_no_edge():
    frame = Frame(179, 10, 100, 200)
    assert frame.project(np.array([[9.0, -179.0]])).tolist() == [[200, 200]]
    assert frame.box(10, 20, 50, 100) == pytest.approx((179.1, 9.4, 179.6, 9.9))


def test_names_are_upright_and_main_streets_come_first():
    frame = Frame(0, 0, 100_000, 100_000)
    westward, down = np.array([[0, 0.001], [0, 0]]), np.array([[0, 0], [-0.001, 0.001]])
    streets = [Street("Lane", 3, westward), Street("", 0, down), Street("High Road", 1, down)]
    labels = json.loads(street_layer(streets, frame).labels)
    assert labels == [["High Road", [50, 50, 45]], ["Lane", [50, 0, 0]]]


def test_a_wide_view_leaves_out_minor_streets_whole(tmp_path):
    file, here, far = (
        tmp_path / "drawing",
        np.array([[1, 1], [2, 2.0]]),
        np.array([[8, 8], [9, 9.0]]),
    )
    write_streets([Street("A", 0, here), Street("B", 0, far), *[Street("c", 3, here)] * 5], file)
    for max_points, names in ((12, "Accccc"), (11, "A")):
        assert "".join(s.name for s in streets_within(file, Box(0, 0, 3, 3), max_points)) == names

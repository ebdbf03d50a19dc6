from xml.etree import ElementTree

import numpy as np
import pytest

from alm.reporting.pages import charts, flow_charts
from alm.reporting.pages.language import ENGLISH


def drawn(plot, **attributes):
    """Return the paths that have these attributes, and the place of each text."""
    root = ElementTree.fromstring(plot.svg(400, 240))
    paths = [path.get("d") for path in root.iter("path") if attributes.items() <= path.attrib.items()]
    # A label's baseline is 3 points below its value.
    return paths, {text.text: (float(text.get("x")), float(text.get("y")) - 3) for text in root.iter("text")}


def points(path):
    return np.array([point.split(",") for point in path.strip("MZ").split()], dtype=float)


def test_a_line_passes_where_the_axes_say():
    plot = charts.lines([0, 10, 50], {"": [0.02, -0.01, 0.04]}, format="percent")
    (line,), at = drawn(plot, stroke=charts.COLOURS[0])
    expected = [(at[x][0], at[y][1]) for x, y in (("0", "2%"), ("10", "-1%"), ("50", "4%"))]
    np.testing.assert_allclose(points(line), expected, atol=0.11)
    assert at["4%"][1] < at["2%"][1] and at["0"][0] < at["10"][0]


def test_a_stack_keeps_each_sign_on_its_side_of_zero():
    plot = flow_charts.stack({"a": [20e6], "b": [-10e6], "c": [10e6]}, "", "", "millions", ENGLISH)
    for colour, levels in zip(charts.COLOURS, [("0", "20"), ("0", "-10"), ("20", "30")], strict=False):
        (area, _), at = drawn(plot, fill=colour)
        np.testing.assert_allclose(points(area)[::2, 1], [at[level][1] for level in levels], atol=0.11)


def test_a_missing_value_leaves_a_gap():
    (line,), _ = drawn(charts.lines(range(5), {"": [1, 2, np.nan, 2, 1]}), stroke=charts.COLOURS[0])
    assert [len(points(part)) for part in line.split("M")[1:]] == [2, 2]


@pytest.mark.parametrize("values", [[], [3], [0, 0], [1, 1 + 1e-15], [np.nan, np.inf], [0, 1e-300]])
def test_level_or_absent_values_still_have_axes(values):
    plot = charts.lines(range(len(values)), {"": values})
    assert "nan" not in plot.svg(400, 240) and len(drawn(plot)[1]) > 3

import re
from xml.etree import ElementTree

import numpy as np
import pandas as pd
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
    return np.array([point.split(",") for point in re.findall(r"[\d.]+,[\d.]+", path)], dtype=float)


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


def test_bars_and_their_whiskers_end_where_the_axis_says():
    plot = charts.bars(["a", "b"], {"": [40, -20]}, errors={"": [20, np.nan]}, horizontal=True)
    (bars,), at = drawn(plot, fill=charts.COLOURS[0])
    corners = points(bars).reshape(2, 4, 2)
    ends = [[at["0"][0], at[value][0]] for value in ("40", "-20")]
    np.testing.assert_allclose(corners[:, ::2, 0], ends, atol=0.11)
    np.testing.assert_allclose(corners[:, :, 1].mean(axis=1), [at["a"][1], at["b"][1]], atol=0.11)
    (whisker,), _ = drawn(plot, stroke=charts.WHISKER)
    np.testing.assert_allclose(points(whisker)[:2, 0], [at["20"][0], at["60"][0]], atol=0.11)


def test_a_waterfall_steps_from_one_level_to_the_next():
    plot = flow_charts.waterfall(list("abcd"), [100, 30, -20, 110], "", "euros", ENGLISH)
    for colour, levels in ((charts.COLOURS[2], ("100", "130")), (charts.COLOURS[1], ("130", "110"))):
        (bar,), _ = drawn(plot, fill=colour)
        ticks = ElementTree.fromstring(plot.svg(400, 240)).iterfind(".//text[@text-anchor='end']")
        at = {tick.text: float(tick.get("y")) - 3 for tick in ticks}
        np.testing.assert_allclose(points(bar)[::2, 1], [at[level] for level in levels], atol=0.11)
    assert {"+30", "-20"} <= drawn(plot)[1].keys()


def test_a_tornado_puts_the_widest_first_and_hides_no_bar():
    bars = {"narrow": {"Up": (10, 1), "Down": (20, 1)}, "wide": {"Up": (40, 1), "Down": (-20, 1)}}
    plot = flow_charts.tornado(bars, "", "euros", ENGLISH)
    ((up,), at), ((down,), _) = (drawn(plot, fill=colour) for colour in charts.COLOURS[:2])
    assert at["wide"][1] < at["narrow"][1]
    np.testing.assert_allclose([points(up)[2, 0], points(down)[2, 0]], [at["40"][0], at["-20"][0]], atol=0.11)
    assert points(up)[4:, 1].max() == pytest.approx(points(down)[4:, 1].min(), abs=0.11)


def test_a_heat_map_is_red_above_zero_blue_below_and_blank_where_unknown():
    plot = charts.heatmap(pd.DataFrame([[3, np.nan], [0, -2]], ["top", "low"], ["left", "right"]), limit=2)
    for colour, row, column in (("#7d0f23", "top", "left"), ("#144178", "low", "right")):
        (cell,), at = drawn(plot, fill=colour)
        np.testing.assert_allclose(points(cell).mean(axis=0), [at[column][0], at[row][1]], atol=0.11)
    assert len(drawn(plot, stroke="white")[0]) == 3

"""Size a chart for the page."""

from alm.reporting.pages.document import Chart

_PAGE_WIDTH, _POINTS_PER_INCH = 10.4, 72  # the width is in inches


def to_svg(chart: Chart) -> str:
    width = _PAGE_WIDTH if chart.wide else _PAGE_WIDTH / 2
    return chart.draw.svg(_POINTS_PER_INCH * width, _POINTS_PER_INCH * chart.height)

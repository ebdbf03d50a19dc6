"""A curve is read and built without a study."""

from alm.assembly.curves import build_curve
from alm.inputs.curves.curve_file import read_curve_file


def read_curve(settings, date, reading):
    file = read_curve_file(settings, date, reading)
    return build_curve(file, settings, date, reading) if file else None

"""A policy table from the few columns that a test is about."""

from dataclasses import fields

import numpy as np

from model_points.table import ModelPoints


def points(**columns):
    size = len(next(iter(columns.values())))
    values = {field.name: 0 for field in fields(ModelPoints)[1:]} | {"generation": 1960, "term": 10} | columns
    return ModelPoints(("first", "second"), **{name: np.full(size, value) for name, value in values.items()})

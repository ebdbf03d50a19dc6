"""The names of the contracts' options. The study's keys import them, so this file imports nothing of the engine."""

from typing import Literal, get_args

Option = Literal["profit_sharing", "guarantee", "target_rate", "dynamic_lapses", "conversion"]
ALL_OPTIONS: tuple[Option, ...] = get_args(Option)
# Every study has these. Only one with retirement savings has the conversion guarantee too.
OPTIONS: tuple[Option, ...] = tuple(option for option in ALL_OPTIONS if option != "conversion")

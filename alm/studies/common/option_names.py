"""The names of the contracts' options. The study's keys import them, so this file imports nothing of the engine."""

from typing import Literal, get_args

Option = Literal["profit_sharing", "guarantee", "target_rate", "dynamic_lapses"]
OPTIONS: tuple[Option, ...] = get_args(Option)

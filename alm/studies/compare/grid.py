"""The grid holds the runs that [compare] declares: every model, set of instruments and shift, then the parameter
sets, less the exclusions."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import get_args

from alm.assembly.generation import Generation
from alm.assembly.historical import HISTORICAL_MODELS
from alm.assembly.market_quotes import KINDS, chosen_quotes, with_shift
from alm.assembly.study import Study
from alm.errors import InputError, Problem
from alm.schema.compare import Exclusion
from alm.schema.historical import Measure
from alm.schema.rate_checks import parameter_problems
from alm.tables.names import suggestion
from alm.tables.reading import Reading
from esg.quotes import Quotes
from esg.rates import MODELS

GIVEN = "given parameters"
# The keys of [compare] that decide which runs there are.
_AXES = ("models", "instruments", "shifts", "equity_models", "measures", "exclude", "parameter_sets", *KINDS)


@dataclass(frozen=True)
class Cell:
    """A cell is one run of the grid."""

    model: str
    instruments: str
    shift: float | None
    equity_model: str | None = None  # None where the grid has only the study's own
    measure: str | None = None  # likewise
    parameter_set: str | None = None

    def matches(self, rule: Exclusion) -> bool:
        # "0.7%" and 0.007 differ in their last digit.
        at_shift = rule.shift is None or (self.shift is not None and abs(rule.shift - self.shift) < 1e-12)
        names = ("model", "instruments", "parameter_set")
        return at_shift and all(getattr(rule, name) in (None, getattr(self, name)) for name in names)

    def __str__(self) -> str:
        return (
            f"{self.model}, {self.parameter_set or self.instruments}"
            + ("" if self.shift is None else f", {100 * self.shift:g}%")
            + "".join(f", {choice}" for choice in (self.equity_model, self.measure) if choice)
        )


class Grid:
    """The runs of a comparison. It raises InputError if they cannot be run, or if a key would do nothing.

    `models` replaces `compare.models`; the other keys may still name the models of either list. A key that
    does nothing only because an override has cut the grid down is accepted.
    """

    def __init__(self, study: Study, models: Sequence[str] | None = None) -> None:
        self._study, self._keys = study, study.settings.compare
        keys, rates = self._keys, study.settings.rates
        self.convention = keys.shift_convention or rates.shift_convention
        self._chosen = list((keys.models or MODELS) if models is None else models)
        quoted = [kind for kind in KINDS if kind in study.quotes.compare]
        self._instruments: Sequence[str] = quoted if keys.instruments is None else keys.instruments
        self._shifts: Sequence[float | None] = keys.shifts or [rates.shift]
        self._own_equity = study.settings.equity.model if study.settings.equity else "black-scholes"
        asked: Sequence[str] = keys.equity_models or list(dict.fromkeys(["black-scholes", self._own_equity]))
        equities: Sequence[str | None] = [None] if list(asked) == [self._own_equity] else asked
        study_measure = study.settings.scenarios.measure
        both: Sequence[str] = keys.measures or (
            get_args(Measure) if study.settings.historical else [study_measure]
        )
        measures: Sequence[str | None] = [None] if list(both) == [study_measure] == ["risk-neutral"] else both
        known = dict.fromkeys([*self._chosen, *(keys.models or MODELS)])
        # Without quotes, the study's own parameters can still be valued under each equity model or measure.
        self._given = (
            not quoted
            and len(equities) * len(measures) > 1
            and not (keys.models or models or keys.shifts or keys.parameter_sets)
        )
        if self._given:
            known, self._instruments = dict.fromkeys([str(rates.model)]), [GIVEN]
        cells = [Cell(*cell) for cell in product(known, self._instruments, self._shifts, equities, measures)]
        cells += [
            Cell(given.model, GIVEN, None, equity, measure, name)
            for (name, given), equity, measure in product(keys.parameter_sets.items(), equities, measures)
            if given.model in known
        ]
        self._whole = [cell for cell in cells if cell.measure != "historical" or self._has_premium(cell)]
        self._kept = [cell for cell in self._whole if not any(map(cell.matches, keys.exclude))]
        self.cells = [cell for cell in self._kept if cell.model in self._chosen]
        # In two rounds, since nothing can be said of a grid whose axes are wrong.
        if problems := [*self._axis_problems(), *self._set_problems()] or [
            *self._idle_keys(),
            *self._shift_problems(),
        ]:
            raise InputError(problems)

    def _has_premium(self, cell: Cell) -> bool:
        """A stated price of risk means something in the study's own model only."""
        keys, is_study_model = self._study.settings.historical, cell.model == self._study.settings.rates.model
        fits = keys is not None and (is_study_model or keys.price_of_risk is None)
        return fits and cell.model in HISTORICAL_MODELS and cell.equity_model != "heston"

    def _fixed(self, cell: Cell) -> dict[str, float]:
        if cell.parameter_set is not None:
            return dict(self._keys.parameter_sets[cell.parameter_set].parameters)
        rates = self._study.settings.rates
        inherited = rates.fixed if cell.model == rates.model else {}
        return with_shift(cell.model, self._keys.fixed.get(cell.model, inherited), cell.shift)

    def quote_shift(self, cell: Cell) -> float | None:
        """Return the cell's shift if it moves the prices to fit, and otherwise None."""
        return cell.shift if self.convention == "same_vol" else None

    def market_instruments(self, cell: Cell) -> str | None:
        """Return the instruments on which the cell is judged. Given parameters are judged on the swaptions, or
        failing that on the first quotes of the grid. Without quotes there is no market to judge them on."""
        if cell.instruments != GIVEN:
            return cell.instruments
        used = [name for name in self._instruments if name != GIVEN] or list(self._study.quotes.compare)
        return "swaptions" if "swaptions" in used else next(iter(used), None)

    def market(self, cell: Cell) -> Quotes | None:
        """Return the quotes on which the cell is judged, at the prices quoted, whatever its shift."""
        if (instruments := self.market_instruments(cell)) is None:
            return None
        return chosen_quotes(self._study.quotes.compare, instruments, None, "same_price")

    def calibration_key(self, cell: Cell) -> tuple[object, ...]:
        """Cells with the same key have the same model, and so the same figures."""
        return (
            cell.model,
            cell.instruments,
            self.quote_shift(cell),
            cell.equity_model,
            cell.measure,
            *sorted(self._fixed(cell).items()),
        )

    def study(self, cell: Cell) -> Study:
        """Return the study as it would be read with this cell's choices in [rates]."""
        base, fixed = self._study, self._fixed(cell)
        rates = base.settings.rates
        choices = {kind: getattr(self._keys, kind) or getattr(rates, kind) for kind in KINDS} | {
            "model": cell.model,
            "parameters": None,
            "fixed": fixed,
            "instruments": cell.instruments,
            "shift": cell.shift,
            "shift_convention": self.convention,
        }
        if cell.parameter_set is not None:
            choices |= dict.fromkeys([*KINDS, "instruments"]) | {"parameters": fixed, "fixed": {}}
        settings = base.settings.model_copy(
            update={"rates": rates if self._given else rates.model_copy(update=choices)}
        )
        settings = settings.with_scenarios(measure=cell.measure or "risk-neutral")
        surface, twin = base.quotes.equity, base.generation and base.generation.heston
        if settings.equity and cell.equity_model not in (None, self._own_equity):
            keys: dict[str, object] = {"model": cell.equity_model}
            if twin:
                keys["volatility"] = twin.model.lognormal_twin(settings.valuation.horizon).tolist()
                surface = None
            settings = settings.model_copy(update={"equity": settings.equity.model_copy(update=keys)})
        if self._given and base.generation:
            fixed, quotes = dict(base.generation.parameters), None
        elif cell.parameter_set is not None:
            quotes = None
        else:
            quotes = chosen_quotes(base.quotes.compare, cell.instruments, cell.shift, self.convention)
        twinned = cell.measure is not None and self._has_premium(cell)
        origin = Generation(settings, base.curve, cell.model, fixed, quotes, surface, twinned)
        market = replace(base.quotes, rates=base.quotes.compare, equity=surface)
        return replace(base, settings=settings, origin=origin, quotes=market, rate_quotes=quotes)

    @property
    def warnings(self) -> tuple[str, ...]:
        shifted = (
            self.calibration_key(c) != self.calibration_key(replace(c, shift=None)) for c in self.cells
        )
        found = []
        if self._keys.shifts and not any(shifted):
            found.append("compare.shifts has no effect on these models under same_price")
        if absent := self._models_without_a_run():
            found.append(f"the grid has no run of {', '.join(absent)}")
        rates = self._study.settings.rates
        for kind in KINDS:
            files = [getattr(getattr(keys, kind), "file", None) for keys in (self._keys, rates)]
            if all(isinstance(file, str) for file in files) and files[0] != files[1]:
                found.append(
                    f"the runs are fitted to compare.{kind}, {files[0]}, and not to rates.{kind}, {files[1]}"
                )
        return tuple(found)

    def _about(self, key: str, message: str, value: object = None) -> Problem:
        return Problem(self._study.path.name, message, key=key, value=None if value is None else str(value))

    def _axis_problems(self) -> Iterator[Problem]:
        given = self._study.quotes.compare
        if self._study.generation is None:
            yield self._about("scenarios.file", "a comparison generates its own scenarios; expected no table")
        if any(cell.measure for cell in self._whole) or "historical" in (self._keys.measures or ()):
            if self._study.settings.historical is None:
                yield self._about("compare.measures", "it needs [historical]")
            if self._study.settings.scenarios.moment_matching:
                yield self._about(
                    "scenarios.moment_matching",
                    "it cannot go with the historical measure; see compare.measures",
                )
        if not (given or self._given or self._keys.parameter_sets):
            message = (
                "it is missing; each model is calibrated, so expected swaptions or caps, here or in [rates], "
                "or else compare.parameter_sets"
            )
            yield self._about("compare.swaptions", message)
        if self._keys.instruments == [] and not self._keys.parameter_sets:
            yield self._about("compare.instruments", "expected one or more, or else compare.parameter_sets")
        for kind in KINDS if given or self._keys.parameter_sets else ():
            if kind not in given and {kind, "both"} & set(self._instruments):
                yield self._about("compare.instruments", f"it needs compare.{kind} or rates.{kind}")
        if self.convention == "same_vol" and None in self._shifts and self._instruments:
            yield self._about("compare.shifts", "it is missing; same_vol needs it")
        fitted = self._own_equity == "heston" or self._study.quotes.equity
        if "heston" in (self._keys.equity_models or ()) and not fitted:
            message = (
                'heston needs equity.implied_volatilities, or equity.model = "heston" with its parameters'
            )
            yield self._about("compare.equity_models", message)
        for key in ("models", "instruments", "shifts", "equity_models", "measures"):
            values = getattr(self._keys, key) or []
            if len(set(values)) < len(values):
                yield self._about(f"compare.{key}", "expected each value once", values)
        if not self._chosen or self._chosen != (self._keys.models or list(MODELS)):
            yield from _model_problems(self._chosen)

    def _set_problems(self) -> Iterator[Problem]:
        for name, given in self._keys.parameter_sets.items():
            key = f"compare.parameter_sets.{name}"
            if given.model not in MODELS:
                message = f"no such model; {suggestion(given.model, MODELS)}"
                yield self._about(f"{key}.model", message, given.model)
                continue
            key, reading = f"{key}.parameters", Reading(self._study.path)
            if not given.parameters.keys() - {"shift"}:
                yield self._about(key, f"expected the parameters of {given.model}")
            elif problems := list(parameter_problems(given.model, given.parameters, key, True, reading)):
                yield from problems
            else:
                try:
                    MODELS[given.model](**given.parameters)
                except ValueError as error:
                    yield self._about(key, str(error))

    def _models_without_a_run(self) -> list[str]:
        named = self._chosen if self._chosen != list(MODELS) else []
        return [name for name in named if all(cell.model != name for cell in self.cells)]

    def _is_cut_down(self, apart_from: str = "") -> bool:
        """Say whether an override changes which runs there are, through any key of [compare] but this one."""
        axes = tuple(f"compare.{axis}." for axis in _AXES if axis != apart_from)
        return any(f"{key}.".startswith(axes) for key in self._study.overrides)

    def _idle_keys(self) -> Iterator[Problem]:
        keys = self._keys
        for number, rule in enumerate(keys.exclude, 1):
            if not (any(cell.matches(rule) for cell in self._whole) or self._is_cut_down("exclude")):
                yield self._about("compare.exclude", f"its entry {number} matches no run of the grid")
        # A model that the file lists in vain is a mistake. One that the command line leaves idle gets a warning.
        is_as_declared = self._chosen == keys.models and not self._is_cut_down()
        absent = self._models_without_a_run() if is_as_declared or not self.cells else []
        for name in absent:
            if any(cell.model == name for cell in self._whole):
                yield self._about("compare.exclude", f"it leaves no run of {name}")
            else:
                yield self._about("compare.models", "it has no calibration or parameter set to run", name)
        if not self.cells and not absent:
            yield self._about("compare.exclude", "it leaves no run")
        if not self.cells or self._is_cut_down():
            return
        for name in keys.fixed:
            if all(cell.model != name or cell.parameter_set for cell in self._kept):
                yield self._about(f"compare.fixed.{name}", "no run has this model and a calibration")
        for name, given in keys.parameter_sets.items():
            if given.model not in (keys.models or MODELS):
                message = "expected it among compare.models, or the set would not run"
                yield self._about(f"compare.parameter_sets.{name}.model", message, given.model)
        used = {self.market_instruments(cell) for cell in self._kept}
        for kind in KINDS:
            if getattr(keys, kind) and not used & {kind, "both"}:
                yield self._about(f"compare.{kind}", "no run is calibrated to them; see compare.instruments")

    def _shift_problems(self) -> Iterator[Problem]:
        for cell in self.cells:
            if (shift := self.quote_shift(cell)) is None:
                continue
            quotes = chosen_quotes(self._study.quotes.compare, cell.instruments, None, "same_price")
            if (lowest := quotes.lowest_rate().min()) + shift <= 0:
                message = f"expected more than {-lowest:.4%}, to lift every forward rate and strike above 0"
                yield self._about("compare.shifts", message, shift)
                continue
            try:
                quotes.at_same_vol(shift)
            except ValueError as error:
                yield self._about("compare.shift_convention", str(error), "same_vol")


def _model_problems(names: Sequence[str]) -> Iterator[Problem]:
    if not names or len(set(names)) < len(names):
        yield Problem("--models", "expected one model or more, each once")
    for name in names:
        if name not in MODELS:
            yield Problem("--models", f"no such model; {suggestion(name, MODELS)}", value=name or None)


def at_compared_count(study: Study) -> Study:
    """Return the study on no more than `compare.count` scenarios."""
    keys, most = study.settings.scenarios, study.settings.compare.count
    if most is None or most >= keys.count:
        return study
    return replace(study, settings=study.settings.with_scenarios(count=most))

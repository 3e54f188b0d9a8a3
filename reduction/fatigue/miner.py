"""One method taken through one history, with Miner's sum."""

import copy
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from reduction.counting.turning_point_store import TurningPoints
from reduction.counting.turning_points import BLOCK
from reduction.errors import InputError, located
from reduction.fatigue.breakdown import Breakdown
from reduction.fatigue.damage_model import DamageModel
from reduction.fatigue.extrapolation import ExcursionTally
from reduction.fatigue.lindsey import Lindsey
from reduction.fatigue.method_choice import choose_method, has_compression
from reduction.fatigue.method_comparison import MethodComparison
from reduction.fatigue.options import DamageOptions, Method
from reduction.fatigue.result import NO_DAMAGE, CycleTable, DamageResult
from reduction.fatigue.result_warnings import (
    card_notes,
    card_warnings,
    credit_warnings,
    first_pass_warnings,
    fracture_warning,
    notch_notes,
    yield_warnings,
)
from reduction.fatigue.strain_life import StrainLifeModel
from reduction.fatigue.stress_life import StressLifeModel
from reduction.history import History, HistoryKind
from reduction.materials.card import Material
from reduction.materials.library import built_in_materials
from reduction.options import named
from reduction.streaming.progress import Progress, part_of

_MODELS: dict[Method, Callable[[HistoryKind, Material, DamageOptions], DamageModel]] = {
    "lindsey": Lindsey,
    "strain-life": StrainLifeModel,
    "stress-life": StressLifeModel,
}


def add_damage(total: float, table: CycleTable) -> float:
    """Miner's sum, cycle by cycle, so that no split of the history changes its rounding."""
    return float(np.concatenate(([total], table.damage)).cumsum()[-1])


def _credit(model: DamageModel, table: CycleTable, record: TurningPoints) -> float:
    """The damage that these cycles would add with no credit for residual stress."""
    life = model.lives_without_credit(table, record)
    if life is table.life:
        return 0.0
    return float((replace(table, life=life).damage - table.damage).sum())


@dataclass
class PassTotal:
    """Of the pass that gives the life. Unless it is `reviewed`, only the life is found."""

    reviewed: bool = True
    damage: float = 0.0
    credit: float = 0.0
    fracture: bool = False
    least_life: float = math.inf  # as `DamageModel.least_life`, of all its cycles
    excursions: ExcursionTally = field(default_factory=ExcursionTally)

    def add(self, model: DamageModel, table: CycleTable, record: TurningPoints) -> None:
        self.damage = add_damage(self.damage, table)
        self.fracture = self.fracture or not table.life.all()
        if self.reviewed and len(table):
            self.credit += _credit(model, table, record)
            self.excursions.add(table, model.excursions(table))
            if self.least_life:
                self.least_life = min(self.least_life, model.least_life(table))

    def life(self, record: TurningPoints) -> float:
        """In cycles: zero for a fracture, infinite for no damage."""
        if self.fracture or self.damage < NO_DAMAGE:
            return 0.0 if self.fracture else math.inf
        return (record.repeating_cycles or 1) / self.damage


def _weighed(table: CycleTable, record: TurningPoints) -> CycleTable:
    """Counted cycles are played once each, and get their counts here."""
    if record.counts is None:
        return table
    cycles = record.weigh(table.cycles)
    return replace(table, cycles=cycles).take(cycles.count > 0)


def _by_peak(tables: Iterable[CycleTable]) -> Iterator[CycleTable]:
    """In the order of the peaks, but for a loop that stays open over a whole block."""

    def ordered(held: list[CycleTable]) -> CycleTable:
        table = CycleTable.join(held)
        return table.take(np.argsort(table.cycles.peak_index, kind="stable"))

    held: list[CycleTable] = []
    for table in tables:
        if sum(map(len, held)) > BLOCK:
            yield ordered(held)
            held = []
        held.append(table)
    yield ordered(held)


class DamageAnalysis:
    """A card and options set up for one history, and checked before any of the history is read.

    Several analyses can share its `TurningPoints`. Unless the options or the history's plan
    settle the method, the record's extremes do.
    """

    _reviewed = True  # false where only the life is wanted

    def __init__(
        self, history: History, material: Material | None, options: DamageOptions | None = None
    ) -> None:
        options, material = options or DamageOptions(), material or history.material
        if material is None:
            raise InputError(
                f"{history.name}: the material is not known. Add {named('material')}, with a card "
                f"or the name of a built-in one: {', '.join(built_in_materials())}."
            )
        self.history, self.material = history, material
        if history.kind == "force":
            options = options.as_tested(history.damage_choices)
        self._asked = replace(
            options,
            kt=options.kt or (None if history.kind == "strain" else history.kt),
            area=(options.area or history.area) if history.kind == "force" else None,
            hours=options.hours or history.hours or None,
            flights=options.flights or history.flights or None,
        )
        self._choice = choose_method(history, material, self._asked)
        self.model()

    @property
    def method(self) -> Method:
        return self._choice.method

    @property
    def options(self) -> DamageOptions:
        return replace(self._asked, method=self.method)

    def suited(self, lowest: float, highest: float) -> Self:
        """This analysis, with the method for a history of these extremes."""
        suited = copy.copy(self)
        suited._choice = choose_method(self.history, self.material, self._asked, (lowest, highest))
        return suited

    def model(self) -> DamageModel:
        """The notch before its first load."""
        with located(self.history.name):
            return _MODELS[self.method](self.history.kind, self.material, self.options)

    def refuses(self, model: DamageModel, record: TurningPoints) -> bool:
        """A method that takes a test's plan takes its log too, whatever was measured."""
        planned = self.history.planned
        return model.refuses(record.lowest, record.highest) and (
            planned is None or has_compression(*planned)
        )

    def _checked_model(self, record: TurningPoints) -> DamageModel:
        model = self.model()
        if self.refuses(model, record):
            raise InputError(f"{self.history.name}: {model.refusal(record)}")
        return model

    @staticmethod
    def _pass(
        model: DamageModel, record: TurningPoints, progress: Progress | None
    ) -> Iterator[CycleTable]:
        for values, index in record.play(progress):
            yield _weighed(model.advance(values, index), record)

    def _settle(
        self, model: DamageModel, record: TurningPoints, progress: Progress | None
    ) -> PassTotal:
        """After a first pass: repeat until one leaves the model as it found it; give that pass."""
        before, after = None, model.end_pass()
        while before != after:
            total = PassTotal(self._reviewed)
            for table in self._pass(model, record, progress):
                total.add(model, table, record)
            before, after = after, model.end_pass()
        return total

    def _settles(self, model: DamageModel) -> bool:
        """Whether the life is from a later pass, and not the first with its loops closed."""
        return model.remembers and not self.options.one_pass

    def _first_pass(
        self,
        model: DamageModel,
        record: TurningPoints,
        life: PassTotal,
        progress: Progress | None = None,
    ) -> Iterator[CycleTable]:
        """Its closed loops, which `life` takes too if this pass gives it; then its half cycles."""
        for table in self._pass(model, record, progress):
            if not self._settles(model):
                life.add(model, table, record)
            yield table
        yield _weighed(model.unclosed(), record)

    def _repeat(
        self,
        model: DamageModel,
        record: TurningPoints,
        life: PassTotal,
        progress: Progress | None = None,
    ) -> PassTotal:
        """The pass that gives the life, after `_first_pass`."""
        if self._settles(model):
            return self._settle(model, record, progress)
        life.add(model, _weighed(model.unclosed(repeat=True), record), record)
        return life

    def tables(
        self, record: TurningPoints, progress: Progress | None = None
    ) -> Iterator[CycleTable]:
        """Every cycle of the first pass, or with `repeat` of the pass that gives the life."""
        suited = self.suited(record.lowest, record.highest)
        tables = suited._tables(record, progress)
        return _by_peak(tables) if suited.method == "lindsey" else tables

    def _tables(self, record: TurningPoints, progress: Progress | None) -> Iterator[CycleTable]:
        model = self._checked_model(record)
        settles = self.options.repeat and self._settles(model)
        if settles:
            for _ in self._pass(model, record, part_of(progress, 0, 0.3)):
                pass
            self._settle(model, record, part_of(progress, 0.3, 0.6))
        yield from self._pass(model, record, part_of(progress, 0.6 * settles, 1))
        if not settles:
            yield _weighed(model.unclosed(self.options.repeat), record)

    def result(self, record: TurningPoints, progress: Progress | None = None) -> DamageResult:
        return self.suited(record.lowest, record.highest)._result(record, progress)

    def _result(self, record: TurningPoints, progress: Progress | None) -> DamageResult:
        model, options = self._checked_model(record), self.options
        warnings = [*model.review(record), *card_warnings(model)]
        first, repeat, damage, credit = Breakdown(model, record), PassTotal(), 0.0, 0.0
        for table in self._first_pass(model, record, repeat, part_of(progress, 0, 0.6)):
            first.add(table)
            damage = add_damage(damage, table)
            credit += _credit(model, table, record)
        of_yield = yield_warnings(damage, model.sudden_yield(record))
        residual_stress, yields, outline = model.residual_stress, model.yields, model.outline()
        repeat = self._repeat(model, record, repeat, part_of(progress, 0.6, 1))
        parts = first
        if options.repeat:
            parts = Breakdown(model, record)
            for table in self._tables(record, part_of(progress, 1, 1)):
                parts.add(table)

        fracture = repeat.fracture or first.fracture is not None
        if fracture:
            warnings.insert(0, fracture_warning(model, first.fracture))
        else:
            warnings += first_pass_warnings(damage, repeat.damage)
        if first.cycles == 0:
            warnings.append("The history has no cycles.")
        least_life = repeat.least_life if first.cycles and not fracture else 0.0
        methods = MethodComparison(self._choice, model, record, repeat.life(record), self._life_by)
        of_credit = credit_warnings(
            (damage, credit), (repeat.damage, repeat.credit), record.repeating_cycles
        )
        return DamageResult(
            name=self.history.name,
            kind=self.history.kind,
            method=model.method,
            material=self.material.name,
            damage=damage,
            pass_damage=repeat.damage,
            fracture=fracture,
            infinite_life=least_life == math.inf,
            life_at_least_cycles=least_life if 0 < least_life < math.inf else None,
            cycles_outside_range=repeat.excursions.cycles_outside,
            damage_outside_range=repeat.excursions.damage_outside,
            pass_of=self.history.pass_of,
            pass_cycles=record.repeating_cycles,
            pass_hours=options.hours,
            pass_flights=options.flights,
            scatter_factor=options.scatter_factor,
            mean_stress=model.mean_stress,
            notch=model.notch,
            endurance=model.endurance,
            kt=options.kt or 1.0,
            kf=model.kf,
            area=options.area,
            estimate=any(section.estimate for section in model.sections.values()),
            samples=record.samples,
            cycles=parts.cycles,
            peak_stress=first.highest_stress if first.cycles else None,
            valley_stress=first.lowest_stress if first.cycles else None,
            residual_stress=residual_stress,
            yields=yields,
            repeat=options.repeat,
            levels_of="peak" if parts.by_peak else "range",
            levels=parts.levels.levels(),
            worst=parts.worst,
            growth=parts.growth(),
            exceedance=parts.ranges.exceedance(),
            matrix=parts.matrix,
            outline=outline,
            loops=model.loops(parts.worst),
            notes=[
                *self.history.notes,
                *methods.notes(),
                *self._notch_note(),
                *model.notes,
                *repeat.excursions.notes(),
                *card_notes(model),
            ],
            warnings=[
                *self.history.warnings,
                *warnings,
                *methods.warnings(self.history.planned),
                *repeat.excursions.warnings(),
                *([] if fracture else of_credit + of_yield),
            ],
        )

    def _notch_note(self) -> list[str]:
        return notch_notes(self.history, self.options)

    def _life_by(self, options: DamageOptions, record: TurningPoints) -> float:
        """Cycles to failure with other options, which name their method."""
        other = DamageAnalysis(replace(self.history, damage_choices={}), self.material, options)
        other._reviewed = False
        model, total = other.model(), PassTotal(reviewed=False)
        for _ in other._first_pass(model, record, total):
            pass
        return other._repeat(model, record, total).life(record)

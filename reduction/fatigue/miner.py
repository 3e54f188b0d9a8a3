"""One method taken through one history, with Miner's sum."""

import copy
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from reduction.counting.turning_point_store import TurningPoints
from reduction.counting.turning_points import BLOCK
from reduction.errors import InputError, located, named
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
from reduction.streaming.progress import Progress, part_of

_MODELS: dict[Method, Callable[[HistoryKind, Material, DamageOptions], DamageModel]] = {
    "lindsey": Lindsey,
    "strain-life": StrainLifeModel,
    "stress-life": StressLifeModel,
}


def add_damage(total: float, table: CycleTable) -> float:
    """Miner's sum, cycle by cycle, so that no split of the history changes its rounding."""
    return float(np.concatenate(([total], table.damage)).cumsum()[-1])


@dataclass
class _PassTotal:
    """Of the pass that gives the life."""

    damage: float = 0.0
    credit: float = 0.0
    fracture: bool = False
    least_life: float = math.inf  # as `DamageModel.least_life`, of all its cycles
    excursions: ExcursionTally = field(default_factory=ExcursionTally)


class _Passes:
    """A model taken through a record, pass after pass. Unless `reviewed`, it finds only a life."""

    def __init__(self, model: DamageModel, record: TurningPoints, *, reviewed: bool = True) -> None:
        self.model, self._record, self._reviewed = model, record, reviewed
        # Whether the life is from a later pass, and not from the first with its loops closed.
        self._settles = model.remembers and not model.options.one_pass
        self.total = _PassTotal()

    def first(self, progress: Progress | None = None) -> Iterator[CycleTable]:
        """The closed loops of the first pass, and then its half cycles."""
        for table in self._closed(progress):
            if not self._settles:
                self._add(table)
            yield table
        yield self._weighed(self.model.unclosed())

    def repeat(self, progress: Progress | None = None) -> None:
        """After `first`: complete `total`, from a pass that leaves the model as it found it."""
        if not self._settles:
            self._add(self._weighed(self.model.unclosed(repeat=True)))
            return
        before, after = None, self.model.end_pass()
        while before != after:
            self.total = _PassTotal()
            for table in self._closed(progress):
                self._add(table)
            before, after = after, self.model.end_pass()

    def tables(self, progress: Progress | None) -> Iterator[CycleTable]:
        """Every cycle of the first pass, or with `repeat` of the pass that gives the life."""
        repeat = self.model.options.repeat
        if repeat and self._settles:
            for _ in self._closed(part_of(progress, 0, 0.3)):
                pass
            self.repeat(part_of(progress, 0.3, 0.6))
            yield from self._closed(part_of(progress, 0.6, 1))
        else:
            yield from self._closed(progress)
            yield self._weighed(self.model.unclosed(repeat))

    @property
    def life(self) -> float:
        """In cycles: zero for a fracture, infinite for no damage."""
        if self.total.fracture or self.total.damage < NO_DAMAGE:
            return 0.0 if self.total.fracture else math.inf
        return (self._record.repeating_cycles or 1) / self.total.damage

    def credit(self, table: CycleTable) -> float:
        """The damage that these cycles would add with no credit for residual stress."""
        life = self.model.lives_without_credit(table, self._record)
        if life is table.life:
            return 0.0
        return float((replace(table, life=life).damage - table.damage).sum())

    def _closed(self, progress: Progress | None) -> Iterator[CycleTable]:
        for values, index in self._record.play(progress):
            yield self._weighed(self.model.advance(values, index))

    def _weighed(self, table: CycleTable) -> CycleTable:
        """Counted cycles are played once each, and get their counts here."""
        if self._record.counts is None:
            return table
        cycles = self._record.weigh(table.cycles)
        return replace(table, cycles=cycles).take(cycles.count > 0)

    def _add(self, table: CycleTable) -> None:
        total = self.total
        total.damage = add_damage(total.damage, table)
        total.fracture = total.fracture or not table.life.all()
        if self._reviewed and len(table):
            total.credit += self.credit(table)
            total.excursions.add(table, self.model.excursions(table))
            if total.least_life:
                total.least_life = min(total.least_life, self.model.least_life(table))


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

    def _passes(self, record: TurningPoints) -> _Passes:
        model = self.suited(record.lowest, record.highest).model()
        if self.refuses(model, record):
            raise InputError(f"{self.history.name}: {model.refusal(record)}")
        return _Passes(model, record)

    def tables(
        self, record: TurningPoints, progress: Progress | None = None
    ) -> Iterator[CycleTable]:
        """Every cycle of the first pass, or with `repeat` of the pass that gives the life."""
        passes = self._passes(record)
        tables = passes.tables(progress)
        yield from _by_peak(tables) if passes.model.method == "lindsey" else tables

    def result(
        self, record: TurningPoints, progress: Progress | None = None, *, repeats: bool = True
    ) -> DamageResult:
        """Unless the record `repeats` as it is, the result has its first pass but not its life."""
        passes = self._passes(record)
        model, options = passes.model, passes.model.options
        warnings = [*model.review(record), *card_warnings(model)]
        first, damage, credit = Breakdown(model, record), 0.0, 0.0
        for table in passes.first(part_of(progress, 0, 0.6)):
            first.add(table)
            damage = add_damage(damage, table)
            credit += passes.credit(table)
        of_yield = yield_warnings(damage, model.sudden_yield(record))
        residual_stress, yields, outline = model.residual_stress, model.yields, model.outline()
        if repeats:
            passes.repeat(part_of(progress, 0.6, 1))
        repeat, parts = passes.total, first
        if options.repeat:
            parts = Breakdown(model, record)
            for table in self._passes(record).tables(part_of(progress, 1, 1)):
                parts.add(table)

        fracture = repeat.fracture or first.fracture is not None
        if fracture:
            warnings.insert(0, fracture_warning(model, first.fracture))
        else:
            warnings += first_pass_warnings(damage, repeat.damage)
        if first.cycles == 0:
            warnings.append("The history has no cycles.")
        least_life = repeat.least_life if first.cycles and not fracture else 0.0
        choice = self.suited(record.lowest, record.highest)._choice
        methods = MethodComparison(choice, model, record, passes.life, self._life_by)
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
        passes = _Passes(other.model(), record, reviewed=False)
        for _ in passes.first():
            pass
        passes.repeat()
        return passes.life

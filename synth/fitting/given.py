"""Fitting one given gearbox to a series, as one does to decode a patent."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.linalg import null_space

from enumerators.family import Bounds
from enumerators.scheme import MAX_ELEMENTS, Form, Skeleton, every_variant
from evaluators.assembly import with_planes
from evaluators.evaluation import evaluate
from evaluators.fidelity import Criterion, Series, deviations, error, final_drive, misfit
from evaluators.limits import Limits
from geartrain.errors import InputError
from geartrain.model import Gear, Gearbox, GearPart, Pair, Planetary
from geartrain.solver import Floats, gear_ratios
from synth.fitting.brief import Brief
from synth.fitting.design import Design, design_of, real_schemes, with_gears
from synth.fitting.fitter import NO_FIT, Fitter, Questions
from synth.fitting.polish import polish
from synth.teeth import TeethOptions, choose_teeth

_STARTS = 50_000


class NoFit(Exception):
    """The input is sound, but no ratios or no teeth within the bounds give the gears asked for."""

    def document(self, series: Series) -> dict[str, Any]:
        return {"error": None, "target": list(series.ratios), "reason": str(self)}


@dataclass(frozen=True)
class Fit:
    gearbox: Gearbox
    series: Series
    gears: tuple[Gear, ...]
    """Those that serve the series, in its order."""
    undetermined: tuple[str, ...]
    """The parts whose ratio could be another with no gear's ratio changed."""
    at_bound: tuple[str, ...]

    def document(self) -> dict[str, Any]:
        ratios = gear_ratios(replace(self.gearbox, gears=self.gears))
        rows = zip(
            self.gears, ratios, self.series.ratios, deviations(ratios, self.series).tolist(), strict=True
        )
        return {
            "error": error(ratios, self.series),
            "target": list(self.series.ratios),
            "final_drive": final_drive(ratios, self.series),
            "gears": [
                {
                    "name": gear.name,
                    "engaged": list(gear.engaged),
                    "ratio": ratio,
                    "target": wanted,
                    "deviation": miss,
                }
                for gear, ratio, wanted, miss in rows
            ],
            "parameters": {
                part.name: part.k if isinstance(part, Planetary) else part.ratio
                for part in self.gearbox.gear_parts
            },
            "teeth": {part.name: counts for part in self.gearbox.gear_parts if (counts := _teeth(part))},
            "undetermined": list(self.undetermined),
            "at_bound": list(self.at_bound),
        }


def _teeth(part: GearPart) -> list[int]:
    """In the order in which they mesh."""
    if isinstance(part, Planetary):
        counts = [part.sun_teeth, *part.planet_teeth, part.ring_teeth]
    else:
        first, second = part.teeth or (None, None)
        counts = [first, part.idler_teeth if isinstance(part, Pair) else None, second]
    return [count for count in counts if count]


def fit_gearbox(
    gearbox: Gearbox, series: Series, bounds: Bounds, *, criterion: Criterion = "error", teeth: bool = False
) -> Fit:
    """Its listed gears serve the series in order. If it lists none, the fit chooses among its states."""
    if not gearbox.gear_parts:
        raise InputError("has no planetary set, pair or mesh, so there is no ratio to fit.")
    bounds, brief = _widened(bounds, gearbox), Brief(series, criterion, Limits(min_efficiency=0))
    given = replace(with_planes(gearbox), gears=_serving(gearbox, series))
    designs = _starting_points(given, brief, bounds)
    polished = [found for design in designs if (found := polish(design, brief))]
    if not polished:
        forward, reverse = len(series.forward), len(series.reverse)
        raise NoFit(f"no ratios within the bounds give it {forward} forward and {reverse} reverse gears.")
    # Among equally good fits the first wins, which is the one nearest to the file's own ratios.
    fitted = min(polished, key=lambda each: round(misfit(gear_ratios(each), series, criterion), 7))

    slopes, names = _slopes(fitted), [part.name for part in fitted.gear_parts]
    idle = [
        given.by_name[name]
        for name, column in zip(names, slopes.T, strict=True)
        if np.abs(column).max() < 1e-7
    ]
    if series.final_drive[0] < series.final_drive[1]:
        slopes = np.column_stack([slopes, np.ones(len(slopes))])
    loose = np.linalg.norm(null_space(slopes, rcond=1e-6), axis=1) > 1e-4
    fitted = fitted.with_parts(*idle)
    at_bound = [
        name
        for name, ends in designs[0].intervals.items()
        if fitted.by_name[name] not in idle
        and np.isclose(fitted.by_name[name].equation.ratio, ends, rtol=1e-6).any()
    ]
    if teeth:
        result = choose_teeth(
            fitted, series, bounds=bounds, options=TeethOptions(module=gearbox.module), criterion=criterion
        )
        if result.gearbox is None:
            raise NoFit(result.message)
        fitted = result.gearbox
    undetermined = tuple(name for name, is_loose in zip(names, loose, strict=False) if is_loose)
    whole = replace(fitted, gears=gearbox.gears or fitted.gears)
    return Fit(whole, series, fitted.gears, undetermined, tuple(at_bound))


def _serving(gearbox: Gearbox, series: Series) -> tuple[Gear, ...]:
    """A series may leave out reverse gears, as data sheets often do."""
    forward, reverse = gearbox.forward_gears, gearbox.reverse_gears
    if gearbox.gears and (len(forward) != len(series.forward) or len(reverse) < len(series.reverse)):
        raise InputError(
            f"lists {len(forward)} forward and {len(reverse)} reverse gears, but the target has "
            f"{len(series.forward)} and {len(series.reverse)}. Give one ratio a gear, or remove the [[gear]] "
            "tables to let the fit choose states."
        )
    return forward + reverse[: len(series.reverse)]


def _widened(bounds: Bounds, gearbox: Gearbox) -> Bounds:
    """What a gearbox has already, it may keep."""
    ks = [*bounds.k, *(each.k for each in gearbox.planetaries)]
    sizes = [max(abs(pair.ratio), 1 / abs(pair.ratio)) for pair in gearbox.pairs]
    return bounds.model_copy(update={"k": (min(ks), max(ks)), "pair_ratio": max([bounds.pair_ratio, *sizes])})


def _form(part: GearPart, bounds: Bounds) -> Form:
    if isinstance(part, Planetary):
        return Form.sized(part, *bounds.k)
    if isinstance(part, Pair):
        return Form.sized(part, 1 / bounds.pair_ratio, bounds.pair_ratio)
    largest, size = bounds.teeth[1] / bounds.teeth[0], abs(part.ratio)
    return Form.sized(part, min(1.1 if part.internal else 1 / largest, size), max(largest, size))


def _starting_points(gearbox: Gearbox, brief: Brief, bounds: Bounds) -> list[Design]:
    """The file's own ratios if they give the gears, then the kernel's best for each direction."""
    choices = tuple(((_form(part, bounds),),) for part in gearbox.gear_parts)
    if len(gearbox.shift_elements) > MAX_ELEMENTS:
        raise InputError(
            f"has {len(gearbox.shift_elements)} shift elements. A fit takes up to {MAX_ELEMENTS}."
        )
    kit, series = (1 << len(gearbox.shift_elements)) - 1, brief.series
    skeleton = Skeleton("given", gearbox, choices, every_variant(choices), np.array([kit]))
    questions = Questions(*np.array([(kit, 0, sense) for sense in series.senses], dtype=np.int64).T.copy())
    own = np.log([abs(part.equation.ratio) for part in gearbox.gear_parts])
    fitter = Fitter(skeleton, brief, questions)
    hints = np.zeros((len(series.senses), 1, fitter.parameters), dtype=np.float32)
    hints[..., : len(own)] = own
    fits = fitter.fit(questions, _STARTS, 1, hints=hints)

    points = [(point, masks) for score, point, masks, *_ in zip(*fits, strict=True) if score < NO_FIT]
    designs = []
    for point, masks in [*((own, masks) for _, masks in points), *points]:
        for scheme, real in real_schemes(skeleton, kit, 0, point.tolist()):
            designs.append(design_of(scheme, with_gears(real, skeleton, masks.tolist(), len(series.forward))))
    return designs


def _slopes(gearbox: Gearbox) -> Floats:
    """∂ ln ratio / ∂ ln parameter, a row for each gear."""
    columns = [gearbox.parts.index(part) for part in gearbox.gear_parts]
    return evaluate(gearbox).ratio_slopes[:, columns]

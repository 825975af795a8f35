"""Every assembly check of a gearbox, and the failures as warnings."""

from __future__ import annotations

from collections.abc import Iterator

from evaluators.assembly import geometry
from evaluators.assembly.axes import loop_checks, span_checks, spans
from evaluators.assembly.geometry import Allowances, Check
from evaluators.assembly.sets import set_checks
from evaluators.assembly.trains import train_checks, trains
from geartrain.model import Gearbox, Planetary

LEAST_K = 1.42
"""The least ring over sun that leaves room for planets on bearings (Algin)."""

_USUAL = Allowances()


def assembly_checks(gearbox: Gearbox, allowances: Allowances = _USUAL) -> list[Check]:
    """Every condition that the gearbox's known teeth can be held to, passed or not."""
    between_axes = spans(gearbox)
    return [
        *(check for part in gearbox.planetaries for check in set_checks(part, allowances)),
        *_single_mesh_checks(gearbox, allowances),
        *(check for train in trains(gearbox) for check in train_checks(train, allowances)),
        *(check for span in between_axes for check in span_checks(span, allowances)),
        *loop_checks(between_axes),
    ]


def assembly_warnings(gearbox: Gearbox) -> list[str]:
    """A sentence for each set that has no room for planets, and for each check that fails."""
    failed = (check for check in assembly_checks(gearbox) if not check.passed)
    sentences = [
        *(sentence for part in gearbox.planetaries for sentence in _room_for_planets(part)),
        *(f"{check.part}: {check.name}: {check.detail}." for check in failed),
    ]
    return list(dict.fromkeys(sentences))


def _room_for_planets(part: Planetary) -> Iterator[str]:
    if part.k <= 1:
        yield f"{part.name}: k = {part.k:.4g} cannot be built: a ring must be larger than its sun."
    elif part.k < LEAST_K:
        yield f"{part.name}: k = {part.k:.4g} leaves too little room for planets; the least is {LEAST_K}."


def _single_mesh_checks(gearbox: Gearbox, allowances: Allowances) -> Iterator[Check]:
    for pair in gearbox.pairs:
        if pair.teeth:
            idler = (pair.idler_teeth,) if pair.idler_teeth else ()
            yield geometry.undercut(pair.name, (*pair.teeth, *idler), allowances)
    for mesh in gearbox.meshes:
        if mesh.teeth:
            yield geometry.undercut(mesh.name, mesh.teeth[:1] if mesh.internal else mesh.teeth, allowances)
            if mesh.internal:
                yield geometry.tip_interference(mesh.name, *mesh.teeth)

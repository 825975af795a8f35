"""The gearbox file: TOML to a checked `Gearbox`, and back."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from math import isclose
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
import tomli_w
from pydantic import BeforeValidator, Field, model_validator

from geartrain.errors import InputError, located, suggestion
from geartrain.files import FORMAT, parse_toml, read_text
from geartrain.model import HOUSING, Brake, Clutch, Gear, Gearbox, Mesh, Pair, Part, Planetary, control_of
from geartrain.solver import Solver
from geartrain.validation import Count, Flag, Name, Number, Positive, Table, validate

Teeth = Annotated[int, Field(strict=True, ge=1, le=10_000)]

MAX_SHAFTS = 128
MAX_SHIFT_ELEMENTS = 64
MAX_PARTS = 256
MAX_GEARS = 256

_PART_KINDS = ("planetary", "pair", "mesh", "clutch", "brake")

_LARGEST_RATIO = 10_000
"""Of one part. Beyond it the solver could not tell a slow shaft from a held one."""


def _ratio(key: str, stated: float | None, from_teeth: float | None, teeth_keys: str) -> float:
    """A part's ratio. Teeth decide it, and a ratio stated beside them must be their rounded value."""
    ratio = stated if from_teeth is None else from_teeth
    if ratio is None:
        raise ValueError(f"give {key}, or {teeth_keys}.")
    if stated is not None and not isclose(stated, ratio, rel_tol=0.005):
        raise ValueError(f"{key} = {stated:g}, but the teeth give {ratio:.4g}. Correct one or leave it out.")
    if not 1 / _LARGEST_RATIO <= abs(ratio) <= _LARGEST_RATIO:
        raise ValueError(f"{key} = {ratio:g}: its size must be from 1/{_LARGEST_RATIO} to {_LARGEST_RATIO}.")
    return ratio


class _PartTable(Table):
    name: Name

    def part(self) -> Part:
        raise AssertionError("each kind of part builds its own")

    @model_validator(mode="after")
    def _builds(self) -> Self:
        first, second, carrier = self.part().equation.ends
        ends = [first, second, carrier] if isinstance(self, _Planetary) else [first, second]
        if twice := _repeated(ends):
            raise ValueError(f'joins "{twice}" to itself. Its shafts must differ.')
        return self


class _Planetary(_PartTable):
    sun: Name
    ring: Name
    carrier: Name
    k: Positive | None = None
    double_pinion: Flag = False
    sun_teeth: Teeth | None = None
    ring_teeth: Teeth | None = None
    planet_teeth: Annotated[
        tuple[Teeth, ...], BeforeValidator(lambda value: value if isinstance(value, list) else [value])
    ] = ()
    planets: Annotated[Count, Field(le=100)] | None = None

    def part(self) -> Planetary:
        if (self.sun_teeth is None) != (self.ring_teeth is None):
            raise ValueError("give both sun_teeth and ring_teeth, or neither.")
        if self.planet_teeth and self.sun_teeth is None:
            raise ValueError("planet_teeth needs sun_teeth and ring_teeth.")
        planets_in_mesh = 2 if self.double_pinion else 1
        if len(self.planet_teeth) > planets_in_mesh:
            raise ValueError("planet_teeth is one number, or [on the sun, on the ring] for a double pinion.")
        from_teeth = self.ring_teeth / self.sun_teeth if self.sun_teeth and self.ring_teeth else None
        k = _ratio("k", self.k, from_teeth, "sun_teeth and ring_teeth")
        planet_teeth = (self.planet_teeth * planets_in_mesh)[:planets_in_mesh]
        return Planetary(**{**dict(self), "k": k, "planet_teeth": planet_teeth})


class _Pair(_PartTable):
    shafts: tuple[Name, Name]
    ratio: Number | None = None
    teeth: tuple[Teeth, Teeth] | None = None
    idler_teeth: Teeth | None = None
    selector: Name | None = None
    selector_shaft: Name | None = None

    def part(self) -> Pair:
        if self.idler_teeth and not self.teeth:
            raise ValueError("idler_teeth needs teeth.")
        if self.selector_shaft and not (self.selector and self.selector_shaft in self.shafts):
            raise ValueError(
                f'selector_shaft "{self.selector_shaft}" needs a selector, on one of its shafts.'
            )
        sign = 1 if self.idler_teeth else -1
        from_teeth = sign * self.teeth[1] / self.teeth[0] if self.teeth else None
        return Pair(**{**dict(self), "ratio": _ratio("ratio", self.ratio, from_teeth, "teeth")})


class _Mesh(_PartTable):
    shafts: tuple[Name, Name]
    carrier: Name = HOUSING
    teeth: tuple[Teeth, Teeth] | None = None
    ratio: Number | None = None
    internal: Flag | None = None
    plane: Count | None = None

    def part(self) -> Mesh:
        sign = 1 if self.internal else -1
        from_teeth = sign * self.teeth[1] / self.teeth[0] if self.teeth else None
        ratio = _ratio("ratio", self.ratio, from_teeth, "teeth")
        if self.internal is not None and self.internal != (ratio > 0):
            raise ValueError(f"ratio = {ratio:g}: an internal mesh is positive, an external one negative.")
        return Mesh(self.name, self.shafts, self.carrier, ratio, self.teeth, self.plane)


class _Clutch(_PartTable):
    shafts: tuple[Name, Name]

    def part(self) -> Clutch:
        return Clutch(self.name, self.shafts)


class _Brake(_PartTable):
    shaft: Name

    def part(self) -> Brake:
        return Brake(self.name, self.shaft)


class _Gear(Table):
    name: Name
    engaged: tuple[Name, ...]


class _File(Table):
    name: Annotated[str, Field(max_length=1000)] = ""
    input: Name
    output: Name
    module: Positive | None = None
    planetary: tuple[_Planetary, ...] = ()
    pair: tuple[_Pair, ...] = ()
    mesh: tuple[_Mesh, ...] = ()
    clutch: tuple[_Clutch, ...] = ()
    brake: tuple[_Brake, ...] = ()
    gear: tuple[_Gear, ...] = ()


def read_gearbox(path: Path) -> Gearbox:
    """The gearbox in a file, checked. One without a name is named after the file."""
    with located(path):
        # A file's name may hold bytes that are not text, which no report could be written with.
        return parse_gearbox(read_text(path), path.stem.encode(errors="replace").decode())


def parse_gearbox(text: str, default_name: str = "Gearbox") -> Gearbox:
    """The gearbox in a file's text: within the limits, its names sound, and every listed gear working."""
    document = parse_toml(text)
    _check_limit(_tables_under(document, *_PART_KINDS), "parts", MAX_PARTS)
    _check_limit(_tables_under(document, "gear"), "gears", MAX_GEARS)
    file = validate(_File, document)
    tables = (*file.planetary, *file.pair, *file.mesh, *file.clutch, *file.brake)
    gearbox = Gearbox(
        name=file.name or default_name,
        input=file.input,
        output=file.output,
        parts=tuple(table.part() for table in tables),
        gears=tuple(Gear(gear.name, gear.engaged) for gear in file.gear),
        module=file.module,
    )
    _check_limit(len(gearbox.shafts), "shafts", MAX_SHAFTS)
    _check_limit(len(gearbox.shift_elements), "shift elements", MAX_SHIFT_ELEMENTS)
    _check_names(gearbox)
    _check_gears(gearbox)
    return gearbox


def _tables_under(document: dict[str, Any], *keys: str) -> int:
    return sum(len(tables) for key in keys if isinstance(tables := document.get(key), list))


def _check_limit(count: int, what: str, limit: int) -> None:
    if count > limit:
        raise InputError(f"has {count} {what}, more than the limit of {limit}.")


def _repeated(names: Iterable[str]) -> str | None:
    return next((name for name, count in Counter(names).items() if count > 1), None)


def _check_names(gearbox: Gearbox) -> None:
    if twice := _repeated(part.name for part in gearbox.parts):
        raise InputError(f'two parts are named "{twice}". Each needs its own name.')
    if twice := _repeated(gear.name for gear in gearbox.gears):
        raise InputError(f'two gears are named "{twice}". Each needs its own name.')
    if gearbox.input == gearbox.output:
        raise InputError(f'input and output are both "{gearbox.input}". They must be different shafts.')
    named = sorted({shaft for part in gearbox.parts for shaft in part.equation.ends} - {HOUSING})
    for shaft in named:
        if shaft.casefold() == HOUSING:
            raise InputError(f'shaft "{shaft}" would be free to turn. Write "{HOUSING}" for the fixed one.')
    for key, shaft in (("input", gearbox.input), ("output", gearbox.output)):
        if shaft == HOUSING:
            raise InputError(f'{key}: "{HOUSING}" is fixed. The {key} must be a shaft that turns.')
        if shaft not in named:
            raise InputError(f'{key}: no part turns with a shaft "{shaft}". {suggestion(shaft, named)}')
    for pair in gearbox.pairs:
        if isinstance(gearbox.by_name.get(pair.selector or ""), Clutch | Brake):
            raise InputError(f'[[pair]] "{pair.name}" selector: "{pair.selector}" names a clutch or brake.')


def _check_gears(gearbox: Gearbox) -> None:
    controls = {element.name: control_of(element) for element in gearbox.shift_elements}
    solver = Solver(gearbox)
    for gear in gearbox.gears:
        with located(f'[[gear]] "{gear.name}" engaged'):
            for name in gear.engaged:
                if name not in controls:
                    raise InputError(f'"{name}" is not a shift element. {suggestion(name, controls)}')
            if twice := _repeated(gear.engaged):
                raise InputError(f'"{twice}" is listed twice.')
            if twice := _repeated(controls[name] for name in gear.engaged):
                raise InputError(f'selector "{twice}" can engage only one of its pairs at a time.')
        solver.gear_motion(gear)


def format_gearbox(gearbox: Gearbox) -> str:
    """The text of a gearbox's file. Reading it back gives the same ratios to the last bit."""
    head = {"format": FORMAT, "name": gearbox.name, "input": gearbox.input, "output": gearbox.output}
    blocks = [_lines({**head, "module": gearbox.module})]
    for item in (*gearbox.parts, *gearbox.gears):
        blocks.append(f"[[{type(item).__name__.lower()}]]\n{_lines(_keys(item))}")
    return "\n".join(blocks)


def _keys(item: Part | Gear) -> dict[str, Any]:
    keys = dict(vars(item))
    if isinstance(item, Planetary):
        keys["k"] = None if item.sun_teeth else item.k
        keys["double_pinion"] = item.double_pinion or None
        keys["planet_teeth"] = (
            item.planet_teeth[0] if len(item.planet_teeth) == 1 else item.planet_teeth or None
        )
    elif isinstance(item, Pair | Mesh):
        keys["ratio"] = None if item.teeth else item.ratio
    if isinstance(item, Mesh):
        keys["internal"] = item.internal
    return keys


def _lines(keys: dict[str, Any]) -> str:
    return "".join(f"{key} = {_literal(value)}\n" for key, value in keys.items() if value is not None)


def _literal(value: object) -> str:
    """A TOML value on one line; tomli-w alone would give each item of a list its own."""
    if isinstance(value, tuple):
        return f"[{', '.join(map(_literal, value))}]"
    plain = value.item() if isinstance(value, np.generic) else value
    return tomli_w.dumps({"v": plain}).removeprefix("v = ").rstrip("\n")

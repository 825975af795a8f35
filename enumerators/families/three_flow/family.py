"""The family's spec keys and skeletons. A skeleton is a structure with its gear counts and transfer pairs."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, product
from math import prod
from typing import Annotated, Any, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, field_validator

from enumerators.admission import admission
from enumerators.families.three_flow.rules import RULES, in_role_order
from enumerators.families.three_flow.structures import CONTROLS, LINKS, SELECTORS, Structure, structures
from enumerators.family import Exhibit, Family, Outline, Space
from enumerators.scheme import Choice, Form, Skeleton, pair_forms, planetary_forms
from evaluators.step_count import modes, step_count
from geartrain.errors import suggestion
from geartrain.model import Gearbox, GearPart, Pair, Planetary
from geartrain.validation import Count, Flag, Name

STARTER = """\
# A three-flow gearbox: two differentials and three sub-boxes. Run it with: gearsynth search FILE
format = 1
name = "Eight speeds, range 6"

[target]
first = 4.8                   # a geometric series; or forward = [4.8, 3.1, ...], or file = "ratios.csv"
top = 0.8
gears = 8
reverse = [-4.0]
direction = "either"          # or "same", "opposite": how the output turns in the forward gears

[space]
family = "three-flow"
structures = ["DD", "IDD"]    # of DD, DDO, IDD, IDDO, DDOX, IDDX; leave out for all six
gears_per_box = [1, 2]        # the allowed counts, up to 3
controls = ["c3", "c6"]       # clutches c3, c6 lock the differentials; brakes c1, c2, c4, c5 hold m, n, p, q
transfer_pairs = false        # true also tries a permanent pair before p and before q
rules = []                    # such as "sun-input", "carrier-output", or the paper's preset "salamandra"

[bounds]
k = [1.42, 4.5]               # ring teeth over sun teeth
pair_ratio = 3.5              # a pair's ratio lies between 1/3.5 and 3.5
teeth = [17, 150]

[limits]
max_backflow = 0              # no power runs backwards through a sub-box
min_efficiency = 0.90         # in every forward gear

[search]
seed = 1
keep = 10                     # how many designs to report
teeth = true
rank_by = "error"
"""


class ThreeFlowSpace(Space):
    structures: Annotated[tuple[Name, ...], Field(min_length=1)] | None = None
    gears_per_box: Annotated[tuple[Annotated[Count, Field(le=3)], ...], Field(min_length=1)] = (1, 2)
    controls: tuple[Literal["c1", "c2", "c3", "c4", "c5", "c6"], ...] | None = None
    transfer_pairs: Flag | None = None

    @field_validator("structures")
    @classmethod
    def _known(cls, names: tuple[str, ...] | None) -> tuple[str, ...] | None:
        for name in names or ():
            if name not in structures():
                raise ValueError(f'"{name}" is not a structure. {suggestion(name, structures())}')
        return names


@dataclass(frozen=True)
class ThreeFlowFamily(Family[ThreeFlowSpace]):
    space_table = ThreeFlowSpace
    rule_book = RULES
    starter = STARTER
    has_selectable_pairs = True
    starts = 512
    nested_kits = True

    def outlines(self) -> Iterator[Outline]:
        counts = sorted(product(set(self.space.gears_per_box), repeat=3), key=lambda n: (-prod(n), n))
        for gears, transfer, structure in product(counts, self._transfers, self._structures):
            key = f"{structure.name}/{''.join(map(str, gears))}{'t' * transfer}"
            largest = sum(len(kit) == len(self._control_sets[-1]) for kit in self._control_sets)
            yield Outline(key, 36 * prod(count + 1 for count in gears) * largest)

    def skeleton(self, key: str) -> Skeleton:
        name, counts = key.split("/")
        structure, gears = structures()[name], [int(digit) for digit in counts[:3]]
        gearbox = structure.gearbox(gears, self._controls, transfer_pairs=counts.endswith("t"))
        choices = tuple(self._choices(part) for part in gearbox.gear_parts)

        # The gears of a sub-box are interchangeable, so only the number of its idlers counts.
        idlers = list(product(*(range(count + 1) for count in gears)))
        patterns = [
            [gear >= n - k for n, k in zip(gears, each, strict=True) for gear in range(n)] for each in idlers
        ]
        plain = [0] * (len(choices) - 2 - sum(gears))
        rows = [(*roles, *pattern, *plain) for roles in product(range(6), repeat=2) for pattern in patterns]
        variants = np.array(rows, dtype=np.int8)
        return Skeleton(
            key,
            gearbox,
            choices,
            variants,
            kits=np.array([_mask(gearbox, controls) for controls in self._control_sets], dtype=np.int64),
            mirrors=np.arange(len(rows)).reshape(-1, len(patterns))[:, ::-1].ravel(),
            admitted=self._not_twins(structure, choices, variants),
            traits={"structure": name},
        )

    def advice(self) -> tuple[str, ...]:
        if self._control_sets:
            return ()
        return (
            f"The three selectors count as controls, so max_controls = {self.space.max_controls} is too few.",
        )

    def facts(self) -> Mapping[str, Any]:
        return {"structures": [self._facts_of(each) for each in self._structures if self._has_schemes(each)]}

    def exhibits(self) -> tuple[Exhibit, ...]:
        rows = tuple(
            (each["name"], *each["sub_boxes"], " ".join(map(str, each["modes"])), str(each["steps"]))
            for each in self.facts()["structures"]
        )
        return (Exhibit("Structures", ("Name", "GB1", "GB2", "GB3", "l1 … l6", "Most steps"), rows),)

    def _facts_of(self, structure: Structure) -> dict[str, Any]:
        counts = modes(structure.gearbox(controls=self._controls))
        return {
            "name": structure.name,
            "sub_boxes": ["–".join(ends) for ends in structure.placement],
            "modes": list(counts),
            "steps": step_count(counts, [max(self.space.gears_per_box)] * 3),
        }

    def _has_schemes(self, structure: Structure) -> bool:
        keys = [key for key, _ in self.outlines() if key.startswith(f"{structure.name}/")]
        return any(admission(self.skeleton(key), self.rules).any() for key in reversed(keys))

    def _choices(self, part: GearPart) -> tuple[Choice, ...]:
        forms: Sequence[Form]
        if isinstance(part, Pair):
            forms = pair_forms(part, self.bounds.pair_ratio)[: 2 if part.selector else 1]
        else:
            forms = planetary_forms(part.name, LINKS[part.name], self.bounds.k)
        return tuple((form,) for form in forms)

    def _not_twins(
        self, structure: Structure, choices: Sequence[Sequence[Choice]], variants: NDArray[np.int8]
    ) -> NDArray[np.bool_] | None:
        """Of two schemes that differ only in the names of two links, keep the one that has them in order."""
        twins = structure.twin_links
        if not twins:
            return None
        column = int(twins[0] in LINKS["D2"])
        sets = [choice[0].part for choice in choices[column]]
        in_order = np.array([isinstance(each, Planetary) and in_role_order(each, *twins) for each in sets])
        brakes = {name for name, control in CONTROLS.items() if getattr(control, "shaft", None) in twins}
        has_twin = [brakes.isdisjoint(kit) or brakes <= set(self._controls) for kit in self._control_sets]
        admitted: NDArray[np.bool_] = in_order[variants[:, column]] | ~np.array(has_twin, dtype=bool)[:, None]
        return admitted

    @cached_property
    def _structures(self) -> list[Structure]:
        return [each for name, each in structures().items() if name in (self.space.structures or [name])]

    @cached_property
    def _controls(self) -> list[str]:
        return [name for name in CONTROLS if self.space.controls is None or name in self.space.controls]

    @cached_property
    def _control_sets(self) -> list[tuple[str, ...]]:
        """The smallest first."""
        limit = self.space.max_controls
        most = len(self._controls) if limit is None else min(limit - len(SELECTORS), len(self._controls))
        return [kit for size in range(most + 1) for kit in combinations(self._controls, size)]

    @property
    def _transfers(self) -> tuple[bool, ...]:
        wanted = self.space.transfer_pairs
        return (False, True) if (self.follows("transfer-pairs") if wanted is None else wanted) else (False,)


def _mask(gearbox: Gearbox, controls: Sequence[str]) -> int:
    fitted = (isinstance(each, Pair) or each.name in controls for each in gearbox.shift_elements)
    return sum(1 << bit for bit, is_fitted in enumerate(fitted) if is_fitted)

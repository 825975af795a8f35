"""The stick diagram: a half-section of a gearbox on one axis, or a full section developed through several."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from math import ceil, inf

from geartrain.model import HOUSING, Brake, Clutch
from synth.drawing import symbols
from synth.drawing.banks import Bank
from synth.drawing.clusters import Cluster
from synth.drawing.plans import Piece, Plan, Takeoff
from synth.drawing.section import GRID, Column, Frame, Joint, Seat, Section
from synth.drawing.sketch import Pen, Sketch
from synth.drawing.sweep import Step

_ECHELON = 10
"""Between two webs side by side."""
_NEAREST = 126
"""The least distance between two axes."""
_ASIDE = 24
"""How far a column's webs may stand to its side."""


def stick_sketch(plan: Plan, steps: Sequence[Step]) -> Sketch:
    return _Drawing(plan, steps).sketch


class _Drawing:
    def __init__(self, plan: Plan, steps: Sequence[Step]) -> None:
        self.plan, self.pieces, self.sketch = plan, plan.pieces, Sketch()
        self.full = plan.row_count > 1
        self.perched: dict[tuple[Column, int], Brake] = {}
        """The brakes that stand straight on a ring, by its column and port."""
        rows = range(plan.row_count)
        self.sections = [self._section(row, [step for step in steps if step.row == row]) for row in rows]
        self.joints = [[each.joints(gap) for gap in range(len(each.columns) - 1)] for each in self.sections]
        banks = [step.piece for step in steps if step.row == 0 and isinstance(self.pieces[step.piece], Bank)]
        self._space_along(list(dict.fromkeys(step.piece for step in steps)), banks)
        distance = self._distance(banks)
        pens = [Pen(self.sketch, row * distance, self.full) for row in rows]
        for at in banks:
            self._bank(at).draw(pens, self._columns(at))
        for row, pen in enumerate(pens):
            self._draw_row(row, pen)

    def _piece(self, column: Column) -> Piece | None:
        return None if column.piece is None else self.pieces[column.piece]

    def _bank(self, at: int) -> Bank:
        bank = self.pieces[at]
        assert isinstance(bank, Bank)
        return bank

    def _columns(self, piece: int) -> list[Column]:
        return [column for each in self.sections for column in each.columns if column.piece == piece]

    def _section(self, row: int, steps: Sequence[Step]) -> Section:
        """Every brake is first taken off its own column and tried on a ring; those that find none go back."""
        problem = self.plan.problem
        brakes = {step.piece: each for step in steps if isinstance(each := self.pieces[step.piece], Brake)}
        trying = {step.piece for step in steps if step.piece in brakes and _is_outermost(step)}
        while True:
            section = Section(steps, problem.starts[row], problem.end, trying)
            rings = {column.ports[port].shaft: (column, port) for column, port in self._bare_rings(section)}
            perches = {at: rings.pop(brakes[at].shaft) for at in sorted(trying) if brakes[at].shaft in rings}
            if len(perches) == len(trying):
                break
            trying = set(perches)
        self.perched |= {perch: brakes[at] for at, perch in perches.items()}
        frames = {at: self._frame(column) for at, column in enumerate(section.columns)}
        section.settle(frames, GRID if self.full else 2 * GRID)
        return section

    def _bare_rings(self, section: Section) -> Iterator[tuple[Column, int]]:
        for column in section.columns:
            if isinstance(cluster := self._piece(column), Cluster) and not column.over:
                sides = [column.ports_on("left"), column.ports_on("right")]
                for port, (role, _) in enumerate(cluster.central):
                    if role == "ring" and not _is_covered(column, port, sides):
                        yield column, port

    def _frame(self, column: Column) -> Frame:
        piece = self._piece(column)
        if isinstance(piece, Bank):
            return Frame(piece.offsets[-1], (Seat(),), weight=5)
        if piece is None or column.pose is None:
            return Frame(0)
        if isinstance(piece, Cluster):
            return piece.frame(column.pose)
        name = piece.shaft if isinstance(piece, Takeoff) else piece.name
        return (
            Frame(symbols.name_width(name), (Seat(),))
            if column.pose.reaches_out
            else symbols.clutch_frame(name)
        )

    def _gap(self, row: int, gap: int) -> float:
        ranks = [rank for joint, rank in self.joints[row][gap] if not joint.is_straight]
        grounded = any(joint.grounded for joint, _ in self.joints[row][gap])
        return _ECHELON * (max(ranks, default=0) + 1) + 16 * grounded

    def _space_along(self, order: Sequence[int], banks: Sequence[int]) -> None:
        """Packs each row's columns. A bank stands at one x in every row, and sets do not face each other."""
        edges = [0.0] * len(self.sections)
        tall_edges = [-inf] * len(self.sections)
        for at in order:
            own = {
                row: column
                for row, each in enumerate(self.sections)
                for column in each.columns
                if column.piece == at
            }
            starts = {
                row: edges[row] + self._gap(row, self.sections[row].columns.index(c) - 1)
                for row, c in own.items()
            }
            x = max(starts.values(), default=0)  # A brake on a ring has no column.
            for row, column in own.items():
                is_tall = at not in banks and self._reach(row, column) > _NEAREST / 2
                facing = [edge + 2 * _ASIDE for other, edge in enumerate(tall_edges) if abs(other - row) == 1]
                column.x = max([x, *facing]) if is_tall else x
                edges[row] = column.x + column.frame.width
                tall_edges[row] = edges[row] if is_tall else tall_edges[row]
                if at in banks[:1] and tall_edges[row] == -inf:
                    for before in self.sections[row].columns[: self.sections[row].columns.index(column)]:
                        before.x += x - starts[row]
        for row, section in enumerate(self.sections):
            section.columns[0].x = section.columns[1].x - self._gap(row, 0)
            section.columns[-1].x = edges[row] + self._gap(row, len(section.columns) - 2)
        # The input and the output stand out beyond every row.
        for end, outermost in ((0, min), (-1, max)):
            x = outermost(section.columns[end].x for section in self.sections)
            for section in self.sections:
                section.columns[end].x = x

    def _housing(self, row: int, columns: Sequence[Column]) -> float:
        """The radius of the housing over some columns. In a half-section it is the same all along."""
        under = columns if self.full else self.sections[row].columns
        return max(2 * GRID, *(column.top for column in under)) + symbols.BRAKE_HEIGHT - GRID * self.full

    def _reach(self, row: int, column: Column) -> float:
        """How far a column stands out from its axis, names included."""
        braked = any(its is column for its, _ in self.perched) or any(
            lane.shaft == HOUSING for lane in column.lanes
        )
        piece = self._piece(column)
        top = (
            self._housing(row, [column]) + 24 if braked or isinstance(piece, Brake | Takeoff) else column.top
        )
        return top + 34 * isinstance(piece, Cluster)

    def _distance(self, banks: Sequence[int]) -> float:
        """Between neighbouring axes: enough for every bank, and for whatever else stands face to face."""
        needs = [0.0, *(self._bank(at).least_distance(self._columns(at)) for at in banks)]
        for row, (upper, lower) in enumerate(pairwise(self.sections)):
            needs += [
                self._reach(row, one) + self._reach(row + 1, other) + 14
                for one in upper.columns
                for other in lower.columns
                if max(one.x - other.x - other.frame.width, other.x - one.x - one.frame.width) < 2 * _ASIDE
                if one.piece not in banks and other.piece not in banks
            ]
            needs += [self._reach(row + at, c) + 35 for at, s in enumerate((upper, lower)) for c in s.columns]
        return 2 * ceil(max(_NEAREST, *needs) / 2)

    def _draw_row(self, row: int, pen: Pen) -> None:
        columns, first = self.sections[row].columns, len(self.sketch.strokes)
        xs = {number: x for gap in range(len(columns) - 1) for number, x in self._draw_joints(row, gap, pen)}
        for column in columns:
            self._draw_lanes(pen, column, xs)
            self._draw_piece(row, pen, column)
        for side, column in ((-1, columns[0]), (1, columns[-1])):
            for lane in column.lanes:
                symbols.shaft_end(pen, lane.shaft, column.x, side, lane.shaft == self.plan.gearbox.input)
        drawn = [stroke for stroke in self.sketch.strokes[first:] if stroke.kind == "shaft"]
        for left, right in _stretches([[x for x, _ in stroke.line] for stroke in drawn], self.full):
            pen.draw("axis", (left - 12, 0), (right + 12, 0))

    def _draw_joints(self, row: int, gap: int, pen: Pen) -> Iterator[tuple[int, float]]:
        before, after = self.sections[row].columns[gap : gap + 2]
        width = self._gap(row, gap)
        for joint, rank in self.joints[row][gap]:
            # In a gap that was stretched, webs keep to the piece that they belong to.
            start = before.x + before.frame.width if joint.from_left and gap else after.x - width
            x = start + _ECHELON * (rank + 0.5) + 8 * any(each.grounded for each, _ in self.joints[row][gap])
            _web(pen, joint, x, self._housing(row, [before, after]))
            yield joint.number, x

    def _draw_lanes(self, pen: Pen, column: Column, xs: Mapping[int, float]) -> None:
        piece = self._piece(column)
        ports = piece.holds(column) if isinstance(piece, Cluster) else {}
        holds = {column.ports[port]: stretch for port, stretch in ports.items()}
        if isinstance(piece, Bank) and column.pose:
            lane = column.innermost
            holds[lane] = piece.holds(lane.shaft, column.x)
            pen.shaft(lane.shaft, *((x, lane.radius) for x in holds[lane]))
        for lane in column.lanes:
            for side, x in zip(("left", "right"), holds.get(lane, (column.middle,) * 2), strict=True):
                if (joint := getattr(lane, side)) is not None:
                    pen.shaft(lane.shaft, (xs[joint], lane.radius_at(side)), (x, lane.radius_at(side)))

    def _draw_piece(self, row: int, pen: Pen, column: Column) -> None:
        piece, housing = self._piece(column), self._housing(row, [column])
        if isinstance(piece, Cluster):
            brakes = {port: brake for (its, port), brake in self.perched.items() if its is column}
            piece.draw(pen, column, housing if brakes else column.top)
            for port, brake in brakes.items():
                symbols.brake(pen, brake, piece.holds(column)[port][0], column.ports[port].radius, housing)
        elif isinstance(piece, Takeoff):
            symbols.takeoff(pen, piece.shaft, column.middle, column.innermost.radius, housing)
        elif isinstance(piece, Brake) and column.pose and column.pose.reaches_out:
            symbols.brake(pen, piece, column.middle, column.innermost.radius, housing)
        elif isinstance(piece, Brake | Clutch):
            symbols.clutch(pen, piece, column)


def _is_outermost(step: Step) -> bool:
    return step.move.pose is not None and step.move.pose.reaches_out


def _is_covered(column: Column, port: int, sides: Sequence[Sequence[object]]) -> bool:
    """Whether another ring of the same train runs out over this one."""
    assert column.pose is not None
    return any(
        column.ports[outer] in used
        for order, used in zip((column.pose.left, column.pose.right), sides, strict=True)
        if port in order
        for outer in order[order.index(port) + 1 :]
    )


def _web(pen: Pen, joint: Joint, x: float, housing: float) -> None:
    radii = (*joint.from_left, *joint.to_right, *((housing,) if joint.grounded else ()))
    pen.shaft(joint.shaft, (x, min(radii)), (x, max(radii)))
    if joint.grounded:
        symbols.ground(pen, x, housing)


def _stretches(lines: Sequence[Sequence[float]], apart: bool) -> list[list[float]]:
    """The stretches of an axis that shafts cover: one, unless separate axes may stand end to end."""
    found: list[list[float]] = []
    for left, right in sorted((min(xs), max(xs)) for xs in lines):
        if found and (left <= found[-1][1] + 30 or not apart):
            found[-1][1] = max(found[-1][1], right)
        else:
            found.append([left, right])
    return found

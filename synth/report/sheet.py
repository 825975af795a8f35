"""The data sheet of one gearbox: its drawings and tables, in the sections of the page."""

from __future__ import annotations

import gzip
import json
from base64 import b64encode
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from evaluators.evaluation import GearEvaluation
from evaluators.preselector import Preselection, layout_of, preselections
from geartrain.gearbox_file import format_gearbox
from geartrain.model import Gearbox
from synth.drawing import svg
from synth.drawing.diagram import Diagram, diagram
from synth.drawing.end_view import end_view
from synth.drawing.lever import lever_diagram
from synth.report import gear_charts, gear_tables, load_tables, teeth_tables
from synth.report.plot import Figure
from synth.report.subject import Subject
from synth.report.tables import Table, counted, sentences

Block = Figure | Table


@dataclass(frozen=True)
class Section:
    title: str
    blocks: tuple[Block, ...]
    note: str = ""


@dataclass(frozen=True)
class Sheet:
    subject: Subject
    file_text: str
    diagram: Figure
    shift_table: Table | None
    spare_states: Table | None
    flows: str
    """Each gear's overlay and caption, as JSON, gzipped and in base64: unpacked they are half the page."""
    sections: tuple[Section, ...]

    @property
    def tables(self) -> list[Table]:
        blocks = (block for section in self.sections for block in section.blocks)
        return [block for block in (self.shift_table, *blocks, self.spare_states) if isinstance(block, Table)]


def sheet_of(subject: Subject, written: Gearbox) -> Sheet:
    """`written` is the gearbox as its file has it, which may list no gears."""
    drawn = diagram(subject.gearbox)
    title = "Kinematic diagram" if drawn.kind == "stick" else "Block diagram"
    return Sheet(
        subject=subject,
        file_text=format_gearbox(written),
        diagram=Figure(title, drawn.svg, drawn.note),
        shift_table=gear_tables.shift_table(subject),
        spare_states=gear_tables.spare_table(subject),
        flows=_packed_flows(drawn, subject),
        sections=tuple(section for section in _sections(subject) if section.blocks),
    )


def _section(title: str, blocks: Iterable[Block | None], note: str = "") -> Section:
    return Section(title, tuple(block for block in blocks if block), note)


def _sections(subject: Subject) -> Iterator[Section]:
    layout, lever = layout_of(subject.gearbox), lever_diagram(subject.gearbox)
    lever_note = "Each gear is a straight line, which crosses every shaft's upright at that shaft's speed."
    yield _section(
        "Ratios and shifts",
        [
            gear_tables.ratio_table(subject),
            gear_charts.ratio_chart(subject),
            gear_charts.deviation_chart(subject),
            gear_charts.sawtooth_chart(subject),
            gear_tables.changes_table(subject),
            Figure("Lever diagram (speed plan)", lever, lever_note) if lever else None,
        ],
    )
    yield _section(
        "Preselection and shaft layout",
        [gear_tables.preselection_table(subject), Figure("End view", end_view(layout)) if layout else None],
    )
    yield _section(
        "Efficiency",
        [
            gear_tables.efficiency_table(subject),
            gear_charts.efficiency_chart(subject),
            gear_tables.loop_table(subject),
        ],
    )
    yield _section(
        "Speeds, slips and torques",
        load_tables.figure_tables(subject),
        "Shaded: the largest size in the forward gears, and in reverse. Bold: the largest of its column.",
    )
    yield _section("Loading", [load_tables.peak_table(subject), gear_charts.loading_chart(subject)])
    yield _section(
        "Teeth",
        [
            teeth_tables.parts_table(subject),
            teeth_tables.checks_table(subject),
            *teeth_tables.size_tables(subject),
        ],
    )


def _packed_flows(drawn: Diagram, subject: Subject) -> str:
    ready = preselections(subject.gearbox)
    flows = [
        {"overlay": drawn.overlay(gear), "caption": _caption(gear, subject.unloaded[gear.name], ready)}
        for gear in subject.evaluation.gears
    ]
    return b64encode(gzip.compress(json.dumps(flows).encode(), mtime=0)).decode()


def _caption(gear: GearEvaluation, unloaded: Sequence[str], ready: Iterable[Preselection]) -> str:
    serves = {each.pair: each.next_gear for each in ready if each.gear == gear.name}
    efficiency = "it self-locks" if gear.self_locking else f"efficiency {100 * gear.efficiency:.1f} %"
    loops = (f"{100 * loop.power:.1f} % circulates through {', '.join(loop.parts)}." for loop in gear.loops)
    return svg.printable(
        sentences(
            f"Gear {gear.name}: {' + '.join(gear.gear.engaged) or 'nothing'} engaged,",
            f"ratio {svg.figure(gear.ratio)}, {efficiency}.",
            *(
                f"{name} preselects gear {serves[name]}." if name in serves else f"{name} carries no load."
                for name in unloaded
            ),
            gear.backflow > 5e-4 and f"{100 * gear.backflow:.1f} % runs backwards through pairs.",
            sentences(*loops) or "No power circulates.",
        )
    )


def make_up(gearbox: Gearbox) -> str:
    """Such as "2 planetary sets, 6 pairs, 3 selectors, 2 clutches"."""
    double = sum(part.double_pinion for part in gearbox.planetaries)
    counts = (
        (len(gearbox.planetaries) - double, "simple set" if double else "planetary set", ""),
        (double, "double-pinion set", ""),
        (len(gearbox.meshes), "mesh", "meshes"),
        (len(gearbox.pairs), "pair", ""),
        (sum(pair.has_idler for pair in gearbox.pairs), "idler", ""),
        (len({pair.selector for pair in gearbox.pairs if pair.selector}), "selector", ""),
        (len(gearbox.clutches), "clutch", "clutches"),
        (len(gearbox.brakes), "brake", ""),
    )
    return ", ".join(counted(*each) for each in counts if each[0])

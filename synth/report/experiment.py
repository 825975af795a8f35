"""The report of an experiment: one spec under several rule sets and limits."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from evaluators.fidelity import Series
from synth.report.page import render
from synth.report.plot import Bars, bar_chart
from synth.report.run_tables import target_table
from synth.report.tables import Column, sentences, table
from synth.report.workbook import workbook

_COLUMNS = {
    "schemes": Column("Schemes", 0),
    "error": Column("Best error", 3, percent=True),
    "loading": Column("K_L", 2),
    "efficiency": Column("Least efficiency", 1, percent=True),
    "seconds": Column("Processor time, s", 1),
}


class Variant(NamedTuple):
    """Error, loading and efficiency are those of its best candidate, and None if it has none."""

    name: str
    schemes: int | None
    error: float | None
    loading: float | None
    efficiency: float | None
    seconds: float
    complete: bool = True
    settings: str = ""
    """What it changes in the spec."""
    note: str = ""
    report: str | None = None
    """The path of its own report, from the page's folder."""

    @property
    def remark(self) -> str:
        return sentences(not self.complete and "Not complete.", self.note)


def experiment_page(name: str, variants: Sequence[Variant], series: Series | None = None) -> str:
    """One self-contained HTML page, with one table and one chart."""
    values = {key: [getattr(each, key) for each in variants] for key in _COLUMNS}
    panels = [
        Bars(column.heading, values[key], [column.show(value) for value in values[key]])
        for key, column in _COLUMNS.items()
    ]
    chart = bar_chart(
        "The variants side by side", [each.name for each in variants], panels, 120, "Bars start at zero."
    )
    summary = table(
        name,
        [Column("Variant"), Column("Settings"), *_COLUMNS.values(), Column("Note")],
        (
            [each.name, each.settings, *(getattr(each, key) for key in _COLUMNS), each.remark]
            for each in variants
        ),
    )
    target = target_table(series, {}) if series else None
    return render(
        "experiment.html",
        name=name,
        variants=variants,
        best=min(
            (each for each in variants if each.error is not None),
            key=lambda each: each.error or 0,
            default=None,
        ),
        columns=_COLUMNS,
        chart=chart,
        target=target,
        workbook=workbook({"Variants": [each for each in (summary, target) if each]}),
    )

"""`gearsynth search`: the main job."""

import re
from math import inf
from pathlib import Path
from time import monotonic
from typing import Annotated

import typer

from geartrain.errors import InputError
from synth.terminal import note

NO_DESIGN = 1

_UNITS = {"d": 86400, "h": 3600, "m": 60, "min": 60, "s": 1, "": 1}


def register(app: typer.Typer) -> None:
    app.command("search")(search)


def seconds_of(duration: str) -> float:
    """Of a text such as 90, 45s, 20m, 1.5h or 1h30m."""
    terms = re.findall(r"(\d+(?:\.\d+)?) ?(min|[dhms]|$)", duration.strip().lower())
    seconds = sum(float(number) * _UNITS[unit] for number, unit in terms)
    if "".join(map("".join, terms)) != duration.lower().replace(" ", "") or not 0 < seconds < inf:
        raise InputError(
            f'--time: "{duration}" is not a length of time. Write it like 90s, 20m, 8h or 1h30m.'
        )
    return seconds


def search(
    spec: Annotated[Path, typer.Argument(metavar="SPEC", help="A run spec. `gearsynth new` prints one.")],
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The run folder. [default: runs/results/ and the spec's name]"),
    ] = None,
    jobs: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Processes. [default: one a core]")
    ] = None,
    time: Annotated[
        str | None, typer.Option(metavar="8h", help="Fit for this long, then finish the best found.")
    ] = None,
) -> None:
    """Enumerate, fit, choose teeth, rank and report. The same command resumes."""
    began = monotonic()
    seconds = inf if time is None else seconds_of(time)

    from synth.result_text import show_result
    from synth.run_folder import default_folder
    from synth.runs import run_search
    from synth.search.progress import progress_on_stderr
    from synth.search.workers import Workers
    from synth.spec import read_spec
    from synth.target import describe

    checked, folder = read_spec(spec), out or default_folder(spec)
    for line in (describe(checked.series), *checked.family.advice()):
        note(line)
    with progress_on_stderr() as progress:
        result = run_search(checked, folder, Workers(jobs), progress, seconds, began)
    show_result(result, folder)
    if not result.candidates and (result.complete or result.miss):
        raise typer.Exit(NO_DESIGN)

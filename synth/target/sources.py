"""Signed ratios from a file or from typed numbers."""

import re
from pathlib import Path

from geartrain.errors import InputError, located
from geartrain.files import read_text
from synth.target.series import check_ratios

Ratios = tuple[tuple[float, ...], tuple[float, ...]]


def read_file(path: Path, sheet: str | None = None) -> Ratios:
    with located(path):
        return read_numbers(read_text(path))


def read_numbers(text: str) -> Ratios:
    try:
        values = [float(word) for word in re.split(r"[,;\s]+", text.strip())]
    except ValueError:
        raise InputError("is not a list of numbers.") from None
    forward = tuple(value for value in values if value * values[0] >= 0)
    reverse = tuple(value for value in values if not value * values[0] >= 0)
    check_ratios(forward)
    check_ratios(reverse, prefix="R")
    return forward, reverse

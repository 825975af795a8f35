"""Reading users' files: bytes to text, and text to a TOML table."""

import tomllib
from pathlib import Path
from typing import Any

from geartrain.errors import InputError, located

FORMAT = 1
"""The newest version of the gearbox, spec, layout and CVT files that this release reads."""


def read_text(path: Path) -> str:
    """The text of a file. Errors do not name it: the caller does."""
    try:
        return path.read_text(encoding="utf-8-sig")
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}.") from None
    except UnicodeDecodeError:
        raise InputError("is not UTF-8 text.") from None


def parse_toml(text: str) -> dict[str, Any]:
    """A TOML document, with its `format` checked and taken out."""
    try:
        table = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"is not valid TOML: {error}.") from None
    version = table.pop("format", FORMAT)
    if type(version) is not int or version < 1:
        raise InputError(f"format: {version!r} is not a format version. Write format = {FORMAT}.")
    if version > FORMAT:
        raise InputError(f"format: {version} is newer than this release reads ({FORMAT}). Upgrade gearsynth.")
    return table


def read_toml(path: Path) -> dict[str, Any]:
    """As `parse_toml`, from a file that any error names."""
    with located(path):
        return parse_toml(read_text(path))

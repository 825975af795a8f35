"""Published gearboxes, which commands accept by name. Each file's first lines give its source."""

from pathlib import Path

from geartrain.errors import InputError, suggestion
from geartrain.gearbox_file import read_gearbox
from geartrain.model import Gearbox

_FOLDER = Path(__file__).parent


def catalogue_names() -> list[str]:
    return sorted(path.stem for path in _FOLDER.glob("*.toml"))


def find_gearbox(name_or_path: str | Path) -> Gearbox:
    """The gearbox in a file, or else the catalogue's of that name, in any case and with - for _."""
    path = Path(name_or_path)
    is_bare_name = str(name_or_path) == path.stem
    if path.is_file() or not is_bare_name:
        return read_gearbox(path)
    name = path.stem.casefold().replace("-", "_")
    if name not in catalogue_names():
        advice = suggestion(name, catalogue_names())
        raise InputError(f"{name_or_path}: is neither a file nor a gearbox of the catalogue. {advice}")
    return read_gearbox(_FOLDER / f"{name}.toml")

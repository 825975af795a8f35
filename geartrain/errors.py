"""The one exception that means "the input is wrong, not the program"."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message names the file, the key or line, the value and the rule."""


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put a file name or a key in front of any `InputError` raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or lists them all."""
    words = list(known)
    folded = {each.casefold(): each for each in words}
    nearest = get_close_matches(word.casefold(), folded, n=1)
    if nearest:
        return f'Did you mean "{folded[nearest[0]]}"?'
    return f"Known: {', '.join(words) or 'none'}."

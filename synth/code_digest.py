"""A digest of what a function does, so that a run is never resumed under a changed rule.

It covers the function's code, and the values and helper functions that it names. Comments, line numbers and
the rest of its file do not count.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import partial
from hashlib import sha256
from inspect import getclosurevars, unwrap
from types import CodeType, FunctionType, ModuleType

import numpy as np

_ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+")


def code_digest(function: object) -> str:
    home = getattr(function, "__module__", None)
    return sha256(repr(_described(function, home, ())).encode()).hexdigest()


def _described(value: object, home: str | None, within: tuple[int, ...]) -> object:
    """Plain data that is the same in every process. Only code of the module `home` is looked into."""
    if id(value) in within:
        return "..."
    inner = partial(_described, home=home, within=(*within, id(value)))
    is_own = getattr(value, "__module__", None) == home
    match value:
        case CodeType():
            return value.co_code, value.co_names, inner(value.co_consts)
        case FunctionType() if is_own:
            return inner((value.__code__, value.__defaults__, value.__kwdefaults__, _named_by(value)))
        case type() if is_own:
            return inner({key: each for key, each in vars(value).items() if not key.startswith("__")})
        case ModuleType() | type():
            return value.__name__
        case partial():
            return inner((value.func, value.args, value.keywords))
        case property():
            return inner(value.fget)
        case Mapping():
            return [inner(item) for item in value.items()]
        case list() | tuple():
            return [inner(each) for each in value]
        case set() | frozenset():
            return sorted(repr(inner(each)) for each in value)
        case np.ndarray():
            return inner(value.tolist())
    if callable(value) and (wrapped := unwrap(value)) is not value:
        return inner(wrapped)
    return inner((type(value), getattr(value, "__dict__", {}))) if is_own else _ADDRESS.sub("", repr(value))


def _named_by(function: FunctionType) -> dict[str, object]:
    names = sorted(set(_names(function.__code__)) & function.__globals__.keys())
    found = {name: function.__globals__[name] for name in names}
    with suppress(ValueError):  # A variable of the enclosing function that is not set yet.
        found |= getclosurevars(function).nonlocals
    return found


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)

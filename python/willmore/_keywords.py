"""Keywords as the text of their flags. The native module parses that, so no default or limit is repeated here."""

import numbers
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import region_indices
from ._crystal import Crystal, as_toml

FilePath: TypeAlias = str | os.PathLike[str]
Anisotropy: TypeAlias = Crystal | FilePath | None
Region: TypeAlias = ArrayLike | Iterable[int] | FilePath | None
Keep: TypeAlias = str | Iterable[str] | None
Boundary: TypeAlias = Literal["clamp", "pin"] | None


class Keywords(NamedTuple):
    values: dict[str, str | bool]
    anisotropy: str | None
    region: list[int] | None


def absolute(name: str, path: object) -> Path:
    """A file to be written stays the same if the working folder changes meanwhile."""
    if not isinstance(path, str | bytes | os.PathLike):
        raise ValueError(f"{name} must be a path, and not of the type {type(path).__name__}")
    return Path(os.fsdecode(path)).absolute()


def spelt(given: Mapping[str, Any], count: int = 0) -> Keywords:
    """Leaves out those that are `None`. `count` is the number of points that a region chooses from."""
    values = {name: value for name, value in given.items() if value is not None}
    values |= {name: absolute(name, values[name]) for name in ("frames", "log", "plot") if name in values}
    anisotropy = as_toml(values.pop("anisotropy")) if isinstance(values.get("anisotropy"), Crystal) else None
    is_named = isinstance(values.get("region", ""), str | os.PathLike)
    region = None if is_named else region_indices(values.pop("region"), count)
    return Keywords({name: _value(name, value) for name, value in values.items()}, anisotropy, region)


def _value(name: str, value: Any) -> str | bool:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, bool):
        return value
    if isinstance(value, str | bytes | os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, numbers.Integral):
        return str(int(value))
    if isinstance(value, numbers.Real):
        # The shortest digits that give the same bits back. A count may be written 1e3.
        return repr(float(value)).removesuffix(".0")
    if isinstance(value, Iterable) and not isinstance(value, Mapping):
        return ",".join(str(_value(name, item)) for item in value) or ("none" if name == "keep" else "")
    raise ValueError(f"{name} cannot be of the type {type(value).__name__}")

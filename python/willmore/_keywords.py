"""Converts keywords to the form of the library's settings. The library supplies the defaults and checks the limits."""

import numbers
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Points, region_indices
from ._crystal import Crystal, as_toml

FilePath: TypeAlias = str | os.PathLike[str]
Anisotropy: TypeAlias = Crystal | FilePath | None
Region: TypeAlias = ArrayLike | Iterable[int] | FilePath | None
Keep: TypeAlias = str | Iterable[str] | None
Boundary: TypeAlias = Literal["clamp", "pin"] | None


# The keywords whose values are whole numbers. Users may write those as floats, such as 1e3.
COUNTS = {"eigenvalues", "every", "frame_count", "max_hole", "max_steps", "seed", "steps", "threads", "vertices"}


class Keywords(NamedTuple):
    settings: dict[str, Any]
    frames: Path | None = None
    every: int | None = None
    frame_steps: list[int] | None = None
    frame_count: int | None = None
    log: Path | None = None
    plot: Path | None = None
    threads: int | None = None
    traced_uvs: Points | None = None


def absolute(name: str, path: object) -> Path:
    """Makes the path of an output absolute, in case the working folder changes during the run."""
    if not isinstance(path, str | bytes | os.PathLike):
        raise ValueError(f"{name} must be a path, and not of the type {type(path).__name__}")
    return Path(os.fsdecode(path)).absolute()


def normalised(given: Mapping[str, Any], count: int = 0) -> Keywords:
    """Converts the keywords that are not `None`. `count` is the number of points, which a region's mask must match."""
    values = {name: _setting(name, value, count) for name, value in given.items() if value is not None}
    own = {name: values.pop(name) for name in Keywords._fields if name in values}
    return Keywords({name.removesuffix("_"): value for name, value in values.items()}, **own)


def _setting(name: str, value: Any, count: int) -> Any:
    """The value in the form that the library's settings are deserialised from."""
    if name in {"frames", "log", "plot"}:
        return absolute(name, value)
    if name == "checkpoint":
        return str(absolute(name, value))
    if name == "anisotropy" and isinstance(value, Crystal):
        return {"toml": as_toml(value)}
    if name == "region" and not isinstance(value, str | os.PathLike):
        return {"vertices": region_indices(value, count)}
    value = _to_builtin(name, value)
    if name in COUNTS:
        return _count(name, value)
    if name == "frame_steps":
        return [_count(name, step) for step in (value if isinstance(value, list) else [value])]
    if name == "label" and isinstance(value, int | str):
        return [value]
    if name == "keep" and isinstance(value, str | list):
        words = value.split(",") if isinstance(value, str) else map(str, value)
        return ",".join(sorted(set(words), reverse=True)) or "none"
    if name == "voxel" and not isinstance(value, str):
        sizes = value if isinstance(value, list) else [value]
        if len(sizes) not in {1, 3}:
            raise ValueError(f'voxel cannot be {value}: give three sizes, such as (0.8, 0.8, 2.5), or "off"')
        return {"spacing": sizes * (3 // len(sizes))}
    return value


def _to_builtin(name: str, value: Any) -> Any:
    """Converts NumPy's types, paths and iterables to Python's built-in types."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, str | bytes | os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, numbers.Real):
        return value if isinstance(value, int) and abs(value) < 2**64 else float(value)
    if isinstance(value, Iterable) and not isinstance(value, Mapping):
        return [_to_builtin(name, item) for item in value]
    raise ValueError(f"{name} cannot be of the type {type(value).__name__}")


def _count(name: str, value: Any) -> int:
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value < 2**64 or value % 1:
        raise ValueError(f"{name} cannot be {value!r}: give a whole number, 0 or above")
    return int(value)

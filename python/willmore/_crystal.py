"""`Crystal`, which describes a crystalline anisotropy by its facets."""

from __future__ import annotations

import json
import operator
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Crystal:
    """The anisotropy whose Wulff shape is a crystal's equilibrium polytope, slightly rounded.

    Args:
        system: cubic, tetragonal, orthorhombic, hexagonal, trigonal, monoclinic or triclinic, or a point group such as
            "-43m" or "6mm".
        facets: The surface energy of each family, by its Miller indices: three, or four in hexagonal axes.
        lengths: The unit cell's edge lengths a, b and c, all 1 by default.
        angles: The unit cell's angles α, β and γ in degrees, by default those of the system.
        rounding: How round the edges are. By default it is chosen so that the facets have their right shares.
        up: The Miller indices of the facet whose normal is to point along z.
        fit: Fit a smooth γ to the energies, instead of building a polytope. The indices may then be any real numbers.
        degree: The degree of that fit, which is chosen by cross-validation by default.

    >>> crystal = Crystal("cubic", {(1, 0, 0): 1, (1, 1, 1): 1.1})
    >>> shares = willmore.info(*willmore.shape("sphere"), anisotropy=crystal)["wulff_facets"]
    >>> round(shares["100"], 4)
    0.5478
    """

    __module__ = "willmore"

    system: str
    facets: Mapping[Any, float]
    lengths: Iterable[float] | None = field(default=None, kw_only=True)
    angles: Iterable[float] | None = field(default=None, kw_only=True)
    rounding: float | None = field(default=None, kw_only=True)
    up: Iterable[int] | None = field(default=None, kw_only=True)
    fit: bool = field(default=False, kw_only=True)
    degree: int | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        index: Callable[[Any], float] = float if self.fit else operator.index
        try:
            facets = {tuple(map(index, miller)): float(energy) for miller, energy in self.facets.items()}
        except (AttributeError, TypeError, ValueError):
            example = "{(1, 0, 0): 1, (1, 1, 1): 1.1}"
            raise ValueError(f"facets must map Miller indices to energies, as in {example}") from None
        # The arguments are copied, so that a parameter sweep can reuse and change its own dict.
        object.__setattr__(self, "facets", facets)
        try:
            object.__setattr__(self, "up", None if self.up is None else tuple(map(operator.index, self.up)))
        except TypeError:
            raise ValueError(f"up must be Miller indices, as in (1, 1, 1), not {self.up!r}") from None
        for name in ("lengths", "angles"):
            object.__setattr__(self, name, _triple(name, getattr(self, name)))

    def __hash__(self) -> int:
        return hash((self.system, frozenset(self.facets.items())))


def _triple(name: str, values: Iterable[float] | None) -> tuple[float, float, float] | None:
    if values is None:
        return None
    try:
        first, second, third = map(float, values)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be three numbers, not {values!r}") from None
    return first, second, third


def as_toml(crystal: Crystal) -> str:
    """The crystal as the text of a TOML anisotropy file."""
    facets = ", ".join(f"{{ miller = {list(miller)}, energy = {energy} }}" for miller, energy in crystal.facets.items())
    settings = {
        "version": 2,
        "family": '"fit"' if crystal.fit else '"crystal"',
        "group": json.dumps(str(crystal.system), ensure_ascii=False),
        "facets": f"[{facets}]",
        "lengths": crystal.lengths and list(crystal.lengths),
        "angles": crystal.angles and list(crystal.angles),
        "rounding": None if crystal.rounding is None else float(crystal.rounding),
        "up": None if crystal.up is None else list(crystal.up),
        "degree": None if crystal.degree is None else operator.index(crystal.degree),
    }
    return "".join(f"{key} = {value}\n" for key, value in settings.items() if value is not None)

"""Smoothing, fairing and anisotropic Willmore flow of triangle surfaces and plane curves.

>>> import willmore
>>> points, faces = willmore.shape("noisy-torus")
>>> points, faces = willmore.smooth(points, faces)
>>> willmore.info(points, faces)["noise"] < 0.05
True

A surface is n × 3 points with faces of any number of corners. A curve is n × 2 points, with m × 2 segments or none.
Both may be any array-like, and are never changed. Keywords are the flags of the command of the same name, which
`willmore smooth --help` explains. Bad values raise `ValueError`, and bad files `OSError`.
"""

from ._crystal import Crystal
from ._frames import Frames
from ._meshes import info, read, shape, write
from ._native import VERSION as _VERSION
from ._notices import Note, Unfinished
from ._runs import fair, flow, smooth
from ._steps import Flow, Step

__version__ = _VERSION
__all__ = [
    "Crystal",
    "Flow",
    "Frames",
    "Note",
    "Step",
    "Unfinished",
    "fair",
    "flow",
    "info",
    "read",
    "shape",
    "smooth",
    "write",
]

"""Smoothing, fairing and anisotropic Willmore flow of triangle surfaces and plane curves.

>>> import willmore
>>> points, faces = willmore.shape("noisy-torus")
>>> points, faces = willmore.smooth(points, faces)
>>> willmore.info(points, faces)["noise"] < 0.05
True

A surface is n × 3 points with faces of any number of corners. A curve is n × 2 points, with m × 2 segments or none.
Both may be any array-like, and are never changed. A mesh of trimesh, PyVista or VTK may stand for both, and then
the result is one too, with its attributes. Keywords match the flags of the command of the same name;
see, for example, `willmore smooth --help`. Bad values raise `ValueError`, and bad files raise `OSError`.
"""

import atexit as _atexit

from . import _native
from ._adapters import Polygons
from ._animation import animate
from ._crystal import Crystal
from ._errors import Unfinished
from ._frames import Frames
from ._jobs import Outcome, resume, run
from ._labels import LabelSurfaces, smooth_labels
from ._meshes import info, read, repair, shape, write
from ._notices import Note
from ._runs import fair, flow, smooth
from ._steps import Flow, Step

_atexit.register(_native.await_files)

__version__ = _native.VERSION
__all__ = [
    "Crystal",
    "Flow",
    "Frames",
    "LabelSurfaces",
    "Note",
    "Outcome",
    "Polygons",
    "Step",
    "Unfinished",
    "animate",
    "fair",
    "flow",
    "info",
    "read",
    "repair",
    "resume",
    "run",
    "shape",
    "smooth",
    "smooth_labels",
    "write",
]

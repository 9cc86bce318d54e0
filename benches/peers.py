"""Other programs' smoothers, as their users would call them."""

from pathlib import Path

import igl
import pymeshlab
import scipy.sparse.linalg
from common import Faces, Points
from vtkmodules.vtkCommonCore import vtkSMPTools
from vtkmodules.vtkFiltersCore import vtkWindowedSincPolyDataFilter
from vtkmodules.vtkIOPLY import vtkPLYReader, vtkPLYWriter


def taubin(source: Path, target: Path) -> None:
    meshes = pymeshlab.MeshSet()
    meshes.load_new_mesh(str(source))
    meshes.apply_coord_taubin_smoothing(stepsmoothnum=20)
    meshes.save_current_mesh(str(target))


def windowed_sinc(source: Path, target: Path, pass_band: float = 0.1) -> None:
    """On all threads. VTK's own pass band is the default."""
    vtkSMPTools.SetBackend("STDThread")
    reader, sinc, writer = vtkPLYReader(), vtkWindowedSincPolyDataFilter(), vtkPLYWriter()
    reader.SetFileName(str(source))
    sinc.SetInputConnection(reader.GetOutputPort())
    sinc.SetNumberOfIterations(20)
    sinc.SetPassBand(pass_band)
    sinc.NormalizeCoordinatesOn()
    writer.SetInputConnection(sinc.GetOutputPort())
    writer.SetFileName(str(target))
    writer.Write()


def bilaplacian(points: Points, faces: Faces) -> Points:
    laplacian, mass = igl.cotmatrix(points, faces), igl.massmatrix(points, faces)
    tau = 4 * igl.avg_edge_length(points, faces) ** 4
    system = mass + tau * laplacian @ scipy.sparse.diags(1 / mass.diagonal()) @ laplacian
    solved: Points = igl.min_quad_with_fixed(system.tocsc(), -(mass @ points), Y=points[:0], pd=True)
    return solved

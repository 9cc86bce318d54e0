"""Writes a generated label map, its voxel faces, and VTK's smoothed surface nets of it, for `pictures.sh`."""

from pathlib import Path

import nibabel
import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkFiltersCore import vtkSurfaceNets3D
from vtkmodules.vtkIOImage import vtkNIFTIImageReader


def write_nets(name: str, smooths: bool) -> None:
    """It borrows the materials that `willmore smooth` writes for labels.obj."""
    reader, nets = vtkNIFTIImageReader(), vtkSurfaceNets3D()
    reader.SetFileName("labels.nii")
    nets.SetInputConnection(reader.GetOutputPort())
    nets.GenerateLabels(3, 1, 3)
    nets.SetSmoothing(smooths)
    nets.SetOutputMeshTypeToTriangles()
    nets.Update()
    mesh = nets.GetOutput()
    faces = vtk_to_numpy(mesh.GetPolys().GetConnectivityArray()).reshape(-1, 3) + 1
    labels = vtk_to_numpy(mesh.GetCellData().GetArray("BoundaryLabels")).max(1)
    lines = ["mtllib labels.mtl", *(f"v {x} {y} {z}" for x, y, z in vtk_to_numpy(mesh.GetPoints().GetData()))]
    for label in [1, 2, 3]:
        lines += [f"usemtl label_{label}", *(f"f {a} {b} {c}" for a, b, c in faces[labels == label])]
    Path(name).write_text("\n".join(lines) + "\n")


def main() -> None:
    """A ball of two labels in a thin ring."""
    x, y, z = np.mgrid[-20.3:21, -20.1:21, -20.6:21]
    image = (x**2 + y**2 + z**2 < 11**2) * (1 + (x + 0.6 * y > 1))
    image[np.hypot(np.hypot(x, 0.95 * z + 0.3 * y) - 17, 0.95 * y - 0.3 * z) < 1.2] = 3
    nibabel.Nifti1Image(image.astype(np.uint8), np.eye(4)).to_filename("labels.nii")
    write_nets("voxels.obj", smooths=False)
    write_nets("vtk.obj", smooths=True)


if __name__ == "__main__":
    main()

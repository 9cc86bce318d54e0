"""Times `smooth` on a brain atlas beside VTK's surface nets, and measures its memory on a large map."""

import tempfile
import time
from functools import partial
from pathlib import Path

import nibabel
import numpy as np
from common import heading, parser, row, willmore
from scipy.spatial import cKDTree
from speed import best_times
from vtkmodules.vtkFiltersCore import vtkSurfaceNets3D
from vtkmodules.vtkIOImage import vtkNIFTIImageReader
from vtkmodules.vtkIOXML import vtkXMLPolyDataWriter


def surface_nets_time(source: Path, out: Path, labels: list[int]) -> float:
    """From file to file with VTK's defaults, without the start of Python."""
    start = time.perf_counter()
    reader, nets, writer = vtkNIFTIImageReader(), vtkSurfaceNets3D(), vtkXMLPolyDataWriter()
    reader.SetFileName(str(source))
    nets.SetInputConnection(reader.GetOutputPort())
    for k, label in enumerate(labels):
        nets.SetLabel(k, label)
    writer.SetInputConnection(nets.GetOutputPort())
    writer.SetFileName(str(out))
    writer.Write()
    return time.perf_counter() - start


def write_large_map(path: Path) -> None:
    """A hundred grains that fill the whole image."""
    tree = cKDTree(np.random.default_rng(0).uniform(0, [512, 512, 400], (100, 3)))
    plane = np.mgrid[:512, :512, :1].reshape(3, -1).T
    slices = [tree.query(plane + np.array([0, 0, z]), workers=-1)[1].astype(np.uint8) + 1 for z in range(400)]
    nibabel.Nifti1Image(np.stack(slices, -1).reshape(512, 512, 400), np.eye(4)).to_filename(path)


def main() -> None:
    atlas = parser(__doc__).parse_args().meshes.parent / "labels/atlas_aal.nii.gz"
    labels = np.unique(nibabel.Nifti1Image.from_filename(atlas).get_fdata())[1:].astype(int).tolist()
    with tempfile.TemporaryDirectory() as name:
        large, out = Path(name, "large.nii.gz"), Path(name, "out.vtp")
        [ours] = best_times(partial(willmore, "smooth", atlas, "-o", out))
        theirs = min(surface_nets_time(atlas, out, labels) for _ in range(5))
        heading("The AAL atlas", "willmore", "Surface nets", "Ratio")
        row(f"{ours:.2f} s", f"{theirs:.2f} s", f"{ours / theirs:.1f}")
        write_large_map(large)
        seconds, memory = willmore("smooth", large, "-o", out)
        heading("512 × 512 × 400 voxels with 100 labels", "Time", "Memory")
        row(f"{seconds:.0f} s", f"{memory / 1e9:.2f} GB")


if __name__ == "__main__":
    main()

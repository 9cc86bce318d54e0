import csv
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXML import vtkXMLPolyDataReader


def read_member(path):
    reader = vtkXMLPolyDataReader()
    reader.SetFileName(str(path))
    reader.Update()
    data = reader.GetOutput()
    names = ["curvature", "velocity", "normal", "displacement"]
    arrays = {name: vtk_to_numpy(data.GetPointData().GetArray(name)) for name in names}
    return data, vtk_to_numpy(data.GetPoints().GetData()), arrays


@pytest.mark.parametrize(("shape", "dimension", "cells"), [("sphere --vertices 642", 2, 1280), ("circle", 1, 128)])
def test_vtk_reads_a_shrinking_sphere(willmore, vertices, shape, dimension, cells):
    willmore(f"shape {shape} -o a.obj")
    willmore("flow a.obj -o b.obj --energy area --steps 4 --frames out/r&d.pvd --log log.csv")
    entries = list(ElementTree.parse("out/r&d.pvd").iter("DataSet"))
    times = [float(entry.get("timestep")) for entry in entries]
    assert times == [float(row["time"]) for row in csv.DictReader(Path("log.csv").read_text().splitlines())]

    (_, before, _), (data, points, arrays) = (read_member(Path("out", entry.get("file"))) for entry in entries[-2:])
    assert points.dtype == np.float64 and np.array_equal(points, vertices("b.obj"))
    assert data.GetNumberOfCells() == cells and data.GetCell(0).GetNumberOfPoints() == dimension + 1
    radii = np.linalg.norm(points, axis=1)
    assert np.allclose(arrays["displacement"], points - vertices("a.obj"))
    assert np.allclose(arrays["velocity"], (points - before) / (times[-1] - times[-2]))
    assert np.allclose(arrays["normal"], points / radii[:, None], atol=0.02)
    assert np.isclose(np.mean(arrays["curvature"] * radii), dimension, rtol=0.01)

"""Loads the plugin into ParaView, and runs each filter. Run it with `pvpython`."""

import inspect
from pathlib import Path

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy

import willmore
from paraview import servermanager, simple

# ParaView 5.11.0 needs this function to load any Python plugin, and Python 3.11 has removed it.
inspect.getargspec = inspect.getfullargspec
simple.LoadPlugin(str(Path(__file__).parent.parent / "willmore_plugin.py"), ns=vars(simple))


def fetched(source, time=0):
    source.UpdatePipeline(time)
    return servermanager.Fetch(source)


def points(mesh):
    return vtk_to_numpy(mesh.GetPoints().GetData())


def heights(mesh):
    return vtk_to_numpy(mesh.GetPointData().GetArray("height"))


def with_height(source):
    return simple.Calculator(source, ResultArrayName="height", Function="coordsZ")


willmore.write("rough.vtp", *willmore.shape("noisy-sphere", vertices=642))
rough = with_height(simple.XMLPolyDataReader(FileName="rough.vtp"))
smooth = simple.WillmoreSmooth(Input=rough, Strength=2)
assert np.linalg.norm(points(fetched(smooth)), axis=1).std() < np.linalg.norm(points(fetched(rough)), axis=1).std() / 3
assert (heights(fetched(smooth)) == heights(fetched(rough))).all()

balls = simple.AppendGeometry(Input=[simple.Sphere(), simple.Sphere(Center=[0.4, 0.1, 0.2])])
solid = fetched(simple.WillmoreRepair(Input=with_height(balls)))
assert willmore.info(solid)["solid"] and np.abs(heights(solid) - points(solid)[:, 2]).max() < 1e-5

flow = simple.WillmoreFlow(Input=smooth, Anisotropy="l1:0.1", FrameCount=5)
flow.UpdatePipelineInformation()
assert list(flow.TimestepValues) == [0, 1, 2, 3, 4], flow.TimestepValues
distances = [willmore.info(fetched(flow, time), anisotropy="l1:0.1")["wulff_distance"] for time in [0, 2, 4]]
assert distances[0] > distances[1] > distances[2] and distances[2] < 0.02, distances
assert (heights(fetched(flow, 4)) == heights(fetched(rough))).all()
print("The plugin works.")

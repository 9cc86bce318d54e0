"""Whatever way VTK writes a surface, it gets back with new points and all of its arrays."""

import itertools

import numpy as np
import pytest
import trimesh
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkBitArray, vtkIdTypeArray, vtkStringArray
from vtkmodules.vtkFiltersCore import vtkAppendFilter, vtkPolyDataNormals, vtkStripper, vtkTriangleFilter
from vtkmodules.vtkFiltersSources import vtkSphereSource
from vtkmodules.vtkIOLegacy import vtkDataSetReader, vtkDataSetWriter
from vtkmodules.vtkIOXML import vtkXMLPolyDataReader, vtkXMLPolyDataWriter

TYPES = ["int8", "uint8", "int16", "uint16", "int32", "uint32", "int64", "uint64", "float32", "float64"]
MODES = ["ascii", "binary", "base64", "raw"]
COMPRESSORS = ["zlib", "lz4", "lzma", "none"]
VARIANTS = [("vtp", *rest) for rest in itertools.product(MODES, COMPRESSORS, [32, 64], ["little", "big"])] + [
    ("vtk", *rest) for rest in itertools.product(["ascii", "binary"], [42, 51], ["polydata", "grid"])
]


def named(array, name):
    array.SetName(name)
    return array


def filled(array, values):
    for value in values:
        array.InsertNextValue(value)
    return array


def run(algorithm, data):
    algorithm.SetInputData(data)
    algorithm.Update()
    return algorithm.GetOutput()


def surface(strips=False):
    source, rng = vtkSphereSource(theta_resolution=40, phi_resolution=40), np.random.default_rng(0)
    source.Update()
    points = vtk_to_numpy(source.GetOutput().GetPoints().GetData())
    points *= rng.normal(1, 0.01, (len(points), 1))
    data = run(vtkPolyDataNormals(splitting=False, compute_cell_normals=not strips), source.GetOutput())
    data = run(vtkStripper(), data) if strips else data
    for arrays, rows in [(data.GetPointData(), len(points)), (data.GetCellData(), data.GetNumberOfCells())]:
        for kind in TYPES:
            values = np.frombuffer(rng.bytes(8 * rows), kind)[:rows] if "int" in kind else rng.random(rows).astype(kind)
            arrays.AddArray(named(numpy_to_vtk(values, deep=True), f"{kind} (5% größer)"))
        arrays.AddArray(named(filled(vtkStringArray(), (["", "näme #1", "x" * 99] * rows)[:rows]), "text"))
        arrays.AddArray(named(filled(vtkBitArray(), [k % 3 // 2 for k in range(rows)]), "bit"))
        arrays.SetGlobalIds(named(filled(vtkIdTypeArray(), range(rows)), "ids"))
        arrays.SetScalars(named(numpy_to_vtk(rng.integers(256, size=(rows, 3), dtype="uint8"), deep=True), "paint"))
        arrays.SetVectors(named(numpy_to_vtk(rng.random((rows, 3)), deep=True), "flow"))
        arrays.SetTCoords(named(numpy_to_vtk(rng.random((rows, 2)), deep=True), "uv"))
        arrays.SetTensors(named(numpy_to_vtk(rng.random((rows, 9)), deep=True), "stress"))
        arrays.GetVectors().SetComponentName(1, "up ward")
        arrays.GetVectors().GetRange(-1)
    data.GetPointData().AddArray(named(numpy_to_vtk((points[:, 2] > 0).astype("int32"), deep=True), "top half"))
    data.GetFieldData().AddArray(named(filled(vtkStringArray(), ["LPS"]), "SPACE"))
    return data


def write(data, extension, mode, *style):
    if extension == "vtk":
        writer = vtkDataSetWriter(file_type=1 + (mode == "binary"), file_version=style[0])
        data = run(vtkAppendFilter(), data) if style[1] == "grid" else data
    else:
        writer = vtkXMLPolyDataWriter(data_mode=min(MODES.index(mode), 2), encode_appended_data=mode == "base64")
        writer.SetCompressorType(["none", "zlib", "lz4", "lzma"].index(style[0]))
        writer.SetHeaderType(style[1])
        writer.SetByteOrder(int(style[2] == "little"))
    writer.SetFileName(f"a.{extension}")
    writer.SetInputData(data)
    assert writer.Write()


def read(path):
    reader = vtkXMLPolyDataReader() if path.endswith("vtp") else vtkDataSetReader()
    reader.SetFileName(path)
    reader.Update()
    return reader.GetOutput()


def points_of(data):
    return vtk_to_numpy(data.GetPoints().GetData())


def all_but_the_geometry(data):
    found = {"cells": [(data.GetCellType(k), data.GetCell(k).GetPointId(1)) for k in range(data.GetNumberOfCells())]}
    for owner, arrays in enumerate([data.GetPointData(), data.GetCellData(), data.GetFieldData()]):
        for k in range(arrays.GetNumberOfArrays()):
            array = arrays.GetAbstractArray(k)
            values = [array.GetValue(i) for i in range(array.GetNumberOfValues()) if array.GetName() != "Normals"]
            if array.GetDataTypeAsString() == "char":
                values = np.array([ord(letter) for letter in values]).astype("int8").tolist()
            role = owner < 2 and arrays.IsArrayAnAttribute(k)
            found[owner, array.GetName()] = (values, array.GetNumberOfComponents(), array.GetComponentName(1), role)
    return found


def volume(data):
    triangles = vtk_to_numpy(run(vtkTriangleFilter(), data).GetPolys().GetConnectivityArray()).reshape(-1, 3)
    return trimesh.Trimesh(points_of(data), triangles).volume


@pytest.mark.parametrize("variant", VARIANTS, ids=str)
def test_every_variant_comes_back(willmore, variant):
    write(surface(strips=VARIANTS.index(variant) % 3 == 0), *variant)
    source = f"a.{variant[0]}"
    before = read(source)
    for output in ["b.vtp", "b.vtk"]:
        willmore(f"smooth {source} -o {output}")
        after = read(output)
        assert all_but_the_geometry(after) == all_but_the_geometry(before)
        points, normals = points_of(after), vtk_to_numpy(after.GetPointData().GetNormals())
        radii = np.linalg.norm(points, axis=1)
        assert points.dtype == np.float32 and radii.std() < np.linalg.norm(points_of(before), axis=1).std() / 2
        assert np.abs(normals - points / radii[:, None]).mean() < 0.03


def test_arrays_choose_regions_and_follow_new_triangles(willmore):
    data = surface()
    data.GetPointData().GetArray("top half").SetName("top")
    write(data, "vtp", "raw", "zlib", 32, "little")
    willmore("smooth a.vtp -o b.vtp --region property:top")
    moved, top = (points_of(read("b.vtp")) != points_of(data)).any(axis=1), points_of(data)[:, 2] > 0
    assert moved[top].mean() > 0.9 and not moved[~top].any()
    willmore("smooth a.vtp -o c.vtk --remesh")
    after = read("c.vtk")
    assert all_but_the_geometry(after).keys() == all_but_the_geometry(data).keys()
    labels, heights = vtk_to_numpy(after.GetPointData().GetArray("top")), points_of(after)[:, 2]
    assert (labels == (heights > 0))[np.abs(heights) > 0.04].all() and np.isclose(volume(after), volume(data))


@pytest.mark.parametrize("output", ["b.vtp", "b.vtk", "b.vtp --encoding ascii", "b.vtk --encoding ascii"])
def test_vtk_reads_what_comes_from_other_formats(willmore, output):
    write(surface(), "vtp", "binary", "none", 64, "little")
    willmore("convert a.vtp -o a.ply")
    willmore(f"convert a.ply -o {output}")
    before, after = read("a.vtp"), read(output.split()[0])
    assert np.array_equal(points_of(before), points_of(after)) and np.isclose(volume(after), volume(before))
    for arrays in ["GetPointData", "GetCellData"]:
        own, other = getattr(before, arrays)(), getattr(after, arrays)()
        assert np.array_equal(vtk_to_numpy(own.GetScalars()), vtk_to_numpy(other.GetScalars()))
        assert np.array_equal(vtk_to_numpy(own.GetVectors()), vtk_to_numpy(other.GetArray("flow")))


def test_pieces_become_one(willmore):
    source, writer = vtkSphereSource(theta_resolution=24), vtkXMLPolyDataWriter(file_name="a.vtp", number_of_pieces=3)
    writer.SetInputConnection(source.GetOutputPort())
    writer.Write()
    willmore("convert a.vtp -o b.vtp")
    assert all_but_the_geometry(read("b.vtp")) == all_but_the_geometry(read("a.vtp"))

"""A ParaView plugin with the filters Willmore Smooth, Willmore Repair and Willmore Flow.

It needs the package `willmore` in ParaView's Python; see docs/integrations.md.
"""

from typing import Any

from paraview.util.vtkAlgorithm import VTKPythonAlgorithmBase, smdomain, smhint, smproperty, smproxy
from vtkmodules.vtkCommonDataModel import vtkDataObject, vtkPolyData
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline as Pipeline
from vtkmodules.vtkFiltersCore import vtkTriangleFilter

import willmore


def surface_filter(name: str) -> Any:
    def declare(kind: type) -> Any:
        kind = smdomain.datatype(dataTypes=["vtkPolyData"], composite_data_supported=False)(kind)
        kind = smhint.xml('<ShowInMenu category="Willmore" />')(smproperty.input(name="Input")(kind))
        return smproxy.filter(name=f"Willmore{name}", label=f"Willmore {name}")(kind)

    return declare


def switch(name: str) -> Any:
    boolean = smdomain.xml('<BooleanDomain name="bool" />')
    return lambda method: smproperty.intvector(name=name, default_values=0)(boolean(method))


class Filter(VTKPythonAlgorithmBase):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(nInputPorts=1, nOutputPorts=1, inputType="vtkPolyData", outputType="vtkPolyData")
        self.keywords: dict[str, Any] = {}

    def set(self, keyword: str, value: Any) -> None:
        """A value of 0 or an empty text stands for the default."""
        if self.keywords.get(keyword) != (value or None):
            self.keywords[keyword] = value or None
            self.Modified()

    def progress(self, step: willmore.Step) -> None:
        self.UpdateProgress(step.done if step.done is not None else step.index / (step.index + 20))

    def result(self, mesh: Any, request: Any) -> Any:
        raise NotImplementedError

    def RequestData(self, request: Any, inputs: Any, outputs: Any) -> int:
        mesh = vtkPolyData.GetData(inputs[0])
        if mesh.GetNumberOfStrips():
            triangles = vtkTriangleFilter()
            triangles.SetInputData(mesh)
            triangles.Update()
            mesh = triangles.GetOutput()
        vtkPolyData.GetData(outputs).ShallowCopy(self.result(mesh, outputs.GetInformationObject(0)))
        return 1


@surface_filter("Smooth")
class Smooth(Filter):
    """Removes noise, spikes and the steps of voxels, and keeps creases and the volume."""

    @smproperty.doublevector(name="Strength", default_values=0)
    def SetStrength(self, value: float) -> None:
        """Also remove detail up to about this many edge lengths. With 0, only the noise goes."""
        self.set("strength", value)

    @switch("KeepFeatures")
    def SetKeepFeatures(self, value: int) -> None:
        """Keep creases and corners sharp at any strength."""
        self.set("keep_features", bool(value))

    @smproperty.doublevector(name="MaxMove", default_values=0)
    def SetMaxMove(self, value: float) -> None:
        """Move no point further than this. With 0, there is no limit."""
        self.set("max_move", value)

    def result(self, mesh: Any, request: Any) -> Any:
        return willmore.smooth(mesh, progress=self.progress, **self.keywords)


@surface_filter("Repair")
class Repair(Filter):
    """Makes a solid: closed, oriented, manifold and without self-intersections."""

    @smproperty.doublevector(name="Thickness", default_values=0)
    def SetThickness(self, value: float) -> None:
        """Give each open part a wall of this thickness. With 0, its holes are closed."""
        self.set("thickness", value)

    @smproperty.doublevector(name="MinSize", default_values=0)
    def SetMinSize(self, value: float) -> None:
        """Remove the parts whose bounding box has a shorter diagonal."""
        self.set("min_size", value)

    def result(self, mesh: Any, request: Any) -> Any:
        return willmore.repair(mesh, **self.keywords)


@surface_filter("Flow")
class Flow(Filter):
    """Flows to the shape of least anisotropic Willmore energy. The time steps are frames of an even pace."""

    def __init__(self) -> None:
        super().__init__()
        self.keywords = {"anisotropy": "l1:0.05", "frame_count": 25}
        self.frames: list[Any] = []
        self.made_from: object = None

    @smproperty.stringvector(name="Anisotropy", default_values="l1:0.05")
    def SetAnisotropy(self, value: str) -> None:
        """The surface energy, such as l1:0.05 or crystal:cubic,100=1,111=1.1, or the path of a TOML file."""
        self.set("anisotropy", value)

    @smproperty.intvector(name="FrameCount", default_values=25)
    def SetFrameCount(self, value: int) -> None:
        self.set("frame_count", max(value, 2))

    @smproperty.doublevector(name="TimestepValues", information_only="1", si_class="vtkSITimeStepsProperty")
    def GetTimestepValues(self) -> list[float]:
        return [float(frame) for frame in range(self.keywords["frame_count"])]

    def RequestInformation(self, request: Any, inputs: Any, outputs: Any) -> int:
        times, output = self.GetTimestepValues(), outputs.GetInformationObject(0)
        output.Set(Pipeline.TIME_STEPS(), times, len(times))
        output.Set(Pipeline.TIME_RANGE(), [times[0], times[-1]], 2)
        return 1

    def RequestUpdateExtent(self, request: Any, inputs: Any, outputs: Any) -> int:
        # The frames are not times of the input, which must stay as it is while they play.
        inputs[0].GetInformationObject(0).Remove(Pipeline.UPDATE_TIME_STEP())
        return 1

    def result(self, mesh: Any, request: Any) -> Any:
        made_from = (self.GetInputDataObject(0, 0).GetMTime(), dict(self.keywords))
        if made_from != self.made_from:
            self.frames, self.made_from = willmore.animate(mesh, progress=self.progress, **self.keywords), made_from
        time = request.Get(Pipeline.UPDATE_TIME_STEP()) if request.Has(Pipeline.UPDATE_TIME_STEP()) else 0
        index = min(max(round(time), 0), len(self.frames) - 1)
        self.frames[index].GetInformation().Set(vtkDataObject.DATA_TIME_STEP(), index)
        return self.frames[index]

"""The module gives what the command line gives, to the bit."""

import csv
import inspect
import json
import re
from pathlib import Path

import numpy as np
import pytest

import willmore

pytestmark = pytest.mark.filterwarnings("ignore")

CRYSTAL = willmore.Crystal("cubic", {(1, 0, 0): 1, (1, 1, 1): 1.1})


def same(ours, theirs):
    return ours[0].tobytes() == theirs[0].tobytes() and list(map(list, ours[1])) == list(map(list, theirs[1]))


def with_defects():
    """Quads, a seam, a stray point, a flipped face, a doubled face, one without area, and a hole."""
    u, v = np.meshgrid(np.arange(17) % 16 * np.pi / 8, np.arange(10) * np.pi / 5, indexing="ij")
    radius = 1 + (0.4 + 0.02 * np.sin(5 * u + 3 * v)) * np.cos(v)
    points = np.column_stack([(radius * np.cos(u)).ravel(), (radius * np.sin(u)).ravel(), 0.4 * np.sin(v).ravel()])
    # Without noise it would be a design, which `smooth` leaves alone. The seam stays closed.
    points += np.random.default_rng(0).normal(0, 0.01, (160, 3))[np.arange(170) % 160]
    ring = [(j, (j + 1) % 10) for j in range(10)]
    faces = [[10 * i + j, 10 * i + 10 + j, 10 * i + 10 + k, 10 * i + k] for i in range(16) for j, k in ring]
    faces[5].reverse()
    del faces[80]
    return np.vstack([points, [[9, 9, 9]]]), [*faces, faces[20], [3, 4, 4]]


MESHES = {
    "rough": lambda: willmore.shape("noisy-sphere", vertices=162),
    "egg": lambda: willmore.shape("sphere", vertices=162, axes=(1.5, 1, 1)),
    "dome": lambda: willmore.shape("dome", vertices=200, noise=0.1),
    "curve": lambda: willmore.shape("ellipse", vertices=40, noise=0.1),
    "defects": with_defects,
}

RUNS = [
    ("smooth", "rough", "", {}),
    ("smooth", "defects", "--quick", {"quick": True}),
    ("smooth", "defects", "--strength 2.5", {"strength": 2.5, "keep": None}),
    ("smooth", "curve", "--radius 0.3 --keep-features", {"radius": 0.3, "keep_features": True}),
    ("smooth", "rough", "--max-move 0.01 --voxel off --keep none", {"max_move": 0.01, "voxel": "off", "keep": ()}),
    ("smooth", "dome", "--boundary smooth --allow-crossings", {"boundary": "smooth", "allow_crossings": True}),
    ("smooth", "defects", "--remesh --edge-length 0.3", {"remesh": True, "edge_length": 0.3}),
    ("smooth", "defects", "--region picked.txt", {"region": range(30, 170)}),
    ("flow", "egg", "--steps 3 --anisotropy crystal:cubic,100=1,111=1.1", {"steps": 3, "anisotropy": CRYSTAL}),
    ("flow", "egg", "--anisotropy l1:0.2", {"anisotropy": "l1:0.2"}),
    ("flow", "egg", "--gradual", {"gradual": True}),
    ("flow", "egg", "--steps 3 --keep volume,area", {"steps": 3, "keep": ("volume", "area"), "threads": 1}),
    ("flow", "egg", "--time 0.01 --lambda 0.1 --no-guard", {"time": 0.01, "lambda_": 0.1, "no_guard": True}),
    ("flow", "egg", "--steps 2 --spontaneous-curvature -0.5", {"steps": 2, "spontaneous_curvature": -0.5}),
    ("flow", "curve", "--steps 4 --tau 0.0033333333333333335", {"steps": 4, "tau": 0.01 / 3}),
    ("flow", "dome", "--steps 3 --energy area --substrate 0.5", {"steps": 3, "energy": "area", "substrate": 0.5}),
    ("fair", "defects", "--fill-holes", {"fill_holes": True}),
    ("fair", "rough", "--region ball:0,0,1,0.8 --boundary pin", {"region": "ball:0,0,1,0.8", "boundary": "pin"}),
]


@pytest.mark.parametrize(("name", "mesh", "flags", "keywords"), RUNS, ids=[" ".join(run[:3]) for run in RUNS])
def test_results_and_logs(binary, name, mesh, flags, keywords):
    mesh = MESHES[mesh]()
    willmore.write("in.obj", *mesh)
    np.savetxt("picked.txt", range(30, 170), "%d")
    binary(f"{name} in.obj -o out.obj --log theirs.csv {flags}")
    ours = getattr(willmore, name)(*mesh, log="ours.csv", **keywords)
    assert same(ours, willmore.read("out.obj")) and not same(ours, mesh)
    assert Path("ours.csv").read_text() == Path("theirs.csv").read_text()


def test_the_steps_of_a_flow_are_the_rows_of_the_log(binary, egg):
    willmore.write("in.obj", *egg)
    binary("flow in.obj -o out.obj --anisotropy l1:0.2 --log log.csv")
    run = willmore.Flow(*egg, anisotropy="l1:0.2")
    steps = [run.state, *run]
    rows = csv.DictReader(Path("log.csv").read_text().splitlines())
    assert [step.figures for step in steps] == [{key: float(text) for key, text in row.items()} for row in rows]
    assert same((run.state.points, run.state.faces), willmore.read("out.obj"))


@pytest.mark.parametrize(
    ("flags", "keywords"),
    [
        ("--frames {}/a.glb --frame-count 7", {"frame_count": 7}),
        ("--frames {}/a.pvd --every 2", {"every": 2}),
        ("--frames {}/a.ply --frame-steps 0,3", {"frame_steps": np.array([0, 3])}),
    ],
)
def test_frames_and_plots(binary, egg, flags, keywords):
    willmore.write("in.obj", *egg)
    binary("flow in.obj -o out.obj --steps 4 --plot theirs.svg " + flags.format("theirs"))
    willmore.flow(*egg, steps=4, plot="ours.svg", frames=flags.format("ours").split()[1], **keywords)
    ours, theirs = ({file.name: file.read_bytes() for file in Path(name).iterdir()} for name in ("ours", "theirs"))
    assert ours and ours == theirs
    assert Path("ours.svg").read_text() == Path("theirs.svg").read_text()


@pytest.mark.parametrize("mesh", MESHES)
def test_info(binary, mesh):
    mesh = MESHES[mesh]()
    willmore.write("in.obj", *mesh)
    theirs = json.loads(binary("info in.obj --json --anisotropy l1:0.05 --inner-tau 0.001"))
    ours = willmore.info(*mesh, anisotropy="l1:0.05", inner_tau=0.001)
    assert list(ours.items()) == list({**theirs, "file": None}.items())


def test_shapes(binary):
    binary("shape torus -o a.obj --vertices 300 --axes 1,2,3 --noise 0.1 --seed 4")
    assert same(willmore.shape("torus", vertices=300, axes=(1, 2, 3), noise=0.1, seed=4), willmore.read("a.obj"))
    binary("shape wulff -o b.obj --vertices 162 --anisotropy crystal:cubic,100=1,111=1.1")
    assert same(willmore.shape("wulff", vertices=162, anisotropy=CRYSTAL), willmore.read("b.obj"))


def test_a_crystal_is_its_file():
    Path("a.toml").write_text(
        "family = 'crystal'\nsystem = 'monoclinic'\nlengths = [1, 2, 3]\nangles = [90, 100, 90]\nrounding = 0.05\n"
        "facets = [{miller = [1, 1, 0], energy = 1}, {miller = [-1, 0, 12], energy = 2}]"
    )
    facets = {(1, 1, 0): 1, tuple(np.array([-1, 0, 12])): np.float32(2)}
    crystal = willmore.Crystal("monoclinic", facets, lengths=np.arange(1, 4), angles=(90, 100, 90), rounding=0.05)
    facets.clear()
    shapes = [willmore.shape("wulff", vertices=162, anisotropy=given) for given in (crystal, "a.toml", Path("a.toml"))]
    assert same(*shapes[:2]) and same(*shapes[1:])


def test_points_alone_are_joined_as_a_table_is(binary):
    closed = willmore.shape("ellipse", vertices=40, noise=0.1)[0]
    for points, count in [(closed, 40), (closed[:25], 24), (np.vstack([closed, closed[:1]]), 40)]:
        np.savetxt("in.csv", points, delimiter=",")
        binary("smooth in.csv -o out.csv")
        ours = willmore.smooth(points)
        assert same(ours, willmore.read("out.csv")) and ours[1].shape == (count, 2)


@pytest.mark.parametrize("name", ["smooth", "flow", "fair", "repair", "info", "shape"])
def test_every_flag_is_a_keyword(binary, name):
    flags = set(re.findall(r"^ +(?:-\w, )?--([a-z-]+)", binary(f"{name} --help"), re.MULTILINE))
    flags -= {"output", "json", "checkpoint", "checkpoint-every", "quiet", "help", "version"}
    # These concern files and label maps, for which there are `run` and `smooth_labels`.
    flags -= {"format", "report", "label"}
    flags -= {"threads"} if name == "shape" else set()
    keywords = set(inspect.signature(getattr(willmore, name)).parameters) - {"points", "faces", "kind", "progress"}
    assert {keyword.rstrip("_").replace("_", "-") for keyword in keywords} == flags


def test_a_repair_is_that_of_the_command_line(binary):
    willmore.write("in.obj", *MESHES["defects"]())
    binary("repair in.obj -o out.obj")
    assert same(willmore.repair(*willmore.read("in.obj")), willmore.read("out.obj"))
    with pytest.raises(ValueError, match="thickness gives it a wall"):
        willmore.repair(*willmore.shape("sheet"))
    assert willmore.info(*willmore.repair(*willmore.shape("sheet"), thickness=0.1))["solid"]


def test_the_iterator_has_the_keywords_of_flow():
    function, iterator = (inspect.signature(each).parameters for each in (willmore.flow, willmore.Flow))
    records = {"frames", "every", "frame_steps", "frame_count", "log", "plot", "progress"}
    assert dict(iterator) == {name: each for name, each in function.items() if name not in records}

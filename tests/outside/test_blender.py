import json
from pathlib import Path

import numpy as np
import pytest
from PIL import Image


@pytest.mark.parametrize("extension", ["glb", "pc2", "mdd", "obj"])
def test_blender_ends_on_our_result(willmore, blender, vertices, extension):
    # An unused vertex and two objects are what break a naive cache.
    willmore("shape noisy-torus --vertices 500 -o a.obj")
    lines = Path("a.obj").read_text().splitlines()
    Path("a.obj").write_text("\n".join([*lines[:-300], "o second", *lines[-300:], "v 9 9 9\n"]))
    willmore(f"flow a.obj -o b.obj --steps 5 --frames run.{extension}")
    blender(f"last_frame {extension}")
    found, expected = np.loadtxt("blender.txt"), vertices("b.obj")[:-1]
    if extension == "obj":
        distances = np.linalg.norm(found[:, None] - expected, axis=2)
        assert max(distances.min(axis=0).max(), distances.min(axis=1).max()) < 1e-5
    else:
        assert np.abs(found - expected).max() < 1e-5


def test_blender_follows_a_change_of_topology(willmore, blender, validate):
    willmore("shape dumbbell --vertices 600 -o a.obj")
    for frames in ["run.glb", "run.ply"]:
        willmore(f"flow a.obj -o b.obj --energy area --time 0.061 --split --every 10 --frames {frames}")
    reports = [json.loads(willmore(f"info {path} --json")) for path in sorted(Path().glob("run_*.ply"))]
    validate("run.glb")
    blender("shown " + " ".join(map(str, range(len(reports)))))
    assert json.loads(Path("blender.json").read_text()) == [[report["faces"]] for report in reports]
    assert [reports[0]["components"], reports[-1]["components"]] == [1, 2]


def described(path):
    return json.loads(Path(f"{path}.json").read_text())


def test_a_model_comes_back_with_all_it_had(willmore, blender, validate):
    blender("export")
    Path("out").mkdir()
    same = {"out/a.glb": "model.glb", "out/b.gltf": "model.gltf", "out/c.glb": "model.gltf", "out/d.gltf": "model.glb"}
    for output, source in same.items():
        willmore(f"smooth {source} -o {output}")
    willmore("smooth model.glb -o out/remeshed.glb --remesh")
    willmore("smooth model.glb -o out/e.obj")
    willmore("smooth model.obj -o out/f.glb")
    willmore("convert model.obj -o out/g.ply")
    validate(*same, "out/remeshed.glb", "out/f.glb")
    blender(f"describe model.glb model.obj out/remeshed.glb out/e.obj out/f.glb out/g.ply {' '.join(same)}")

    before = described("model.glb")
    assert before["ball"]["materials"] == {"red": [[1, 0, 0, 1]], "blue": [[0, 0, 1, 1]]}
    assert before["twin"]["users"] == 2 and before["ring"]["bones"] and before["ring"]["shape_keys"]
    for output in same:
        assert described(output) == before
        assert Path(output).read_bytes() != Path(same[output]).read_bytes()
    for name, after in described("out/remeshed.glb").items():
        assert {**after, "faces": 0, "uvs": 0} == {**before[name], "faces": 0, "uvs": 0}
    for converted in ["out/e.obj", "out/f.glb"]:
        for key in ["materials", "faces", "uvs"]:
            assert described(converted)["twin"][key] == before["twin"][key], (converted, key)
    uvs = {tuple(uv) for item in described("model.obj").values() for uv in item["uvs"]}
    assert {tuple(uv) for uv in described("out/g.ply")["g"]["uvs"]} == uvs


@pytest.mark.parametrize("source", ["model.glb", "model.obj"])
def test_an_animation_shows_its_textures(willmore, blender, validate, source):
    blender("export")
    willmore(f"flow {source} -o out.ply --steps 4 --keep volume --frames run.glb")
    validate("run.glb")
    for frame in [0, 4]:
        blender(f"render run.glb {frame} frame{frame}.png")
    first, last = (np.array(Image.open(f"frame{frame}.png").convert("RGB"), dtype=int) for frame in [0, 4])
    red, green, blue = last.transpose(2, 0, 1)
    rows = [np.nonzero((own > 100) & (green < own / 2))[0] for own in [red, blue]]
    assert min(map(len, rows)) > 3000 and rows[0].mean() < rows[1].mean() and (green > 150).sum() > 6000
    assert (np.abs(first - last).max(axis=2) > 40).sum() > 3000

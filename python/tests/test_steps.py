"""`Flow`, `progress` and `Frames`."""

import gc
import os
import threading
from pathlib import Path

import numpy as np
import pytest

import willmore


def test_a_flow_yields_each_step_and_says_why_it_stops(egg):
    run = willmore.Flow(*egg, steps=3)
    assert (run.state.index, run.stop) == (0, None) and (run.state.points == egg[0]).all()
    steps = [next(run) for _ in range(3)]
    assert (run.stop, list(run), run.state) == ("steps", [], steps[-1])
    assert [(step.index, step.done) for step in steps] == [(1, 1 / 3), (2, 2 / 3), (3, 1)]
    # They are first looked at when the run is over.
    for step in steps:
        assert (step.points == willmore.flow(*egg, steps=step.index)[0]).all()
        assert (step.figures["step"], step.figures["time"], step.figures["energy"]) == (
            step.index,
            step.time,
            step.energy,
        )


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("mesh", "keywords", "stop"),
    [
        (willmore.shape("circle", vertices=24), {"time": 0.1}, "time"),
        (willmore.shape("ellipse", vertices=24), {}, "self_similar"),
        (willmore.shape("ellipse", vertices=64), {"lambda_": 0.5}, "steady"),
        (willmore.shape("sphere", vertices=42), {"anisotropy": "l1:0.01"}, "unresolved"),
        ((np.eye(3), [[0, 1, 2]]), {}, "nothing_free"),
    ],
)
def test_the_reasons_to_stop(mesh, keywords, stop):
    run = willmore.Flow(*mesh, **keywords)
    indices = [step.index for step in run]
    assert (run.stop, indices) == (stop, list(range(1, run.state.index + 1)))


def test_a_collapse_ends_the_iteration_with_a_warning():
    run = willmore.Flow(*willmore.shape("circle", vertices=24), energy="area")
    with pytest.warns(UserWarning, match="shrunk to a point"):
        steps = list(run)
    assert run.stop == "collapsed" and steps[-1].figures["volume"] < 0.1


def test_remeshed_steps_have_their_own_faces(egg):
    step = next(willmore.Flow(*egg, remesh=True, edge_length=0.2))
    assert len(step.points) > len(egg[0]) and willmore.info(step.points, step.faces)["closed"]


@pytest.mark.parametrize(("name", "keywords"), [("smooth", {}), ("smooth", {"strength": 6}), ("flow", {"time": 0.01})])
def test_progress_rises_to_one_on_the_calling_thread(rough, name, keywords):
    heard = []
    run = getattr(willmore, name)
    points, _ = run(*rough, progress=lambda step: heard.append((step, threading.get_ident())), **keywords)
    steps, threads = zip(*heard, strict=True)
    assert set(threads) == {threading.get_ident()} and [step.index for step in steps] == list(range(len(steps)))
    assert (steps[0].done, steps[-1].done) == (0, 1) and (np.diff([step.done for step in steps]) > 0).all()
    assert (steps[-1].points == points).all() and (points == run(*rough, **keywords)[0]).all()


def test_an_exception_in_progress_ends_the_run_and_completes_its_log(egg):
    def watch(step):
        assert willmore.info(step.points, step.faces, threads=1)["closed"]
        if step.index == 2:
            raise LookupError

    with pytest.raises(LookupError):
        willmore.flow(*egg, progress=watch, log="log.csv", threads=1)
    willmore._native.await_files()
    assert [row.split(",")[0] for row in Path("log.csv").read_text().splitlines()] == ["step", "0", "1", "2"]


@pytest.mark.parametrize("name", ["a.glb", "a.pvd", "a.obj", "a.pc2", "a.mdd", "a.svg"])
@pytest.mark.filterwarnings("ignore::willmore.Note")
def test_frames_by_hand_are_those_of_a_run(egg, name):
    mesh = willmore.shape("ellipse") if name == "a.svg" else egg
    with willmore.Frames(f"hand/{name}") as frames:
        add = lambda step: frames.add(step.points, step.faces, time=step.time)  # noqa: E731
        willmore.flow(*mesh, steps=3, frames=f"run/{name}", progress=add)
    hand, run = ({file.name: file.read_bytes() for file in Path(folder).iterdir()} for folder in ("hand", "run"))
    assert name in hand or "a_0003.obj" in hand
    assert hand == run


def test_numbered_frames_hold_what_is_given(egg):
    soup, corners = egg[0][egg[1].ravel()], np.arange(egg[1].size).reshape(-1, 3)
    burst = soup + soup[corners].mean(axis=1).repeat(3, axis=0)
    meshes = [(soup, corners), (burst, corners), (np.eye(5, 3), np.array([[0, 1, 2, 3]]))]
    with willmore.Frames("a.ply") as frames:
        for mesh in meshes:
            frames.add(*mesh)
    for index, mesh in enumerate(meshes):
        points, faces = willmore.read(f"a_{index:04}.ply")
        assert (points == mesh[0]).all() and (faces == mesh[1]).all()

    with willmore.Frames("b.pvd") as frames:
        for points in (soup, 2 * soup, burst):
            frames.add(points, corners)
    assert [len(willmore.read(f"b_{index:04}.vtp")[0]) for index in range(3)] == [162, 162, 960]
    with willmore.Frames("c.glb") as frames, pytest.raises(ValueError, match="come apart"):
        frames.add(soup, corners)
        frames.add(burst, corners)


def test_files_stay_where_they_were_named(egg):
    Path("inner").mkdir()
    with willmore.Frames("a.pvd") as frames:
        willmore.flow(*egg, steps=0, log="log.csv", progress=lambda step: os.chdir("inner"))
        frames.add(*egg)
    assert not list(Path().iterdir()) and Path("../a.pvd").is_file() and Path("../log.csv").is_file()


def test_a_callback_cannot_spoil_the_result(egg):
    points, _ = willmore.flow(*egg, steps=2, progress=lambda step: step.points.fill(0))
    assert (points == willmore.flow(*egg, steps=2)[0]).all()


def test_a_bad_frame_is_refused_and_the_others_are_kept(egg):
    points, faces = egg
    with pytest.warns(willmore.Note, match="a_base.obj") as notes, willmore.Frames("a.pc2") as frames:
        frames.add(points, faces, time=5)
        for mesh, time, text in [
            ((points, faces[:, ::-1]), None, "fixed faces"),
            ((points[:100], faces), None, "only 100"),
            ((points * np.nan, faces), None, "finite"),
            (willmore.shape("circle"), None, "cannot mix"),
            (egg, 4, "not before"),
        ]:
            with pytest.raises(ValueError, match=text):
                frames.add(*mesh, time=time)
        frames.add(2 * points, faces)
    assert Path("a.pc2").stat().st_size == 32 + 2 * 162 * 12 and notes[0].filename == __file__
    with pytest.raises(ValueError, match="closed"):
        frames.add(*egg)


def test_a_curve_cannot_leave_its_plane():
    points, segments = willmore.shape("circle")
    with willmore.Frames("a.svg") as frames, pytest.raises(ValueError, match="left the plane"):
        frames.add(points, segments)
        frames.add(np.column_stack([points, points[:, 0]]), segments)


def test_frames_that_are_never_closed_are_completed(egg):
    willmore.Frames("a.pvd").add(*egg)
    gc.collect()
    assert "a_0000.vtp" in Path("a.pvd").read_text()


def test_a_splitting_flow_reports_its_events():
    steps = list(willmore.Flow(*willmore.shape("dumbbell", vertices=600), energy="area", split=True, time=0.061))
    assert sum(step.figures["pinch"] for step in steps) == 1
    assert willmore.info(steps[-1].points, steps[-1].faces)["components"] == 2


def test_a_remeshed_curve_diffuses_at_constant_area():
    start = willmore.shape("box", curve=True, axes=(3, 1))
    end = willmore.info(*willmore.flow(*start, kinetics="diffusion", remesh=True))
    assert end["volume"] == pytest.approx(12) and end["wulff_distance"] < 1e-3

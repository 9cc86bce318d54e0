"""Threads, forks, signals, and the installed command."""

import faulthandler
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import willmore

COMMAND = Path(sys.executable).with_name("willmore")
ENDLESS = {"steps": 10**9, "tau": 1e-9}
# Only there so that a hang fails.
PATIENCE = 120

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs signals and fork")


@pytest.fixture(autouse=True)
def interruptible():
    """A job in the background starts with Ctrl-C ignored. And a run that survives it must not go on for ever."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    faulthandler.dump_traceback_later(2 * PATIENCE, exit=True, file=sys.__stderr__)
    yield
    faulthandler.cancel_dump_traceback_later()
    signal.signal(signal.SIGINT, before)


def wait_for(path):
    deadline = time.monotonic() + PATIENCE
    while not Path(path).exists():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def interrupt_at(path):
    """From a thread, which can only do so if the GIL is free."""
    threading.Thread(target=lambda: (wait_for(path), os.kill(os.getpid(), signal.SIGINT)), daemon=True).start()


def test_ctrl_c_ends_a_call_and_leaves_whole_files(egg):
    interrupt_at("run/a_0001.vtp")
    with pytest.raises(KeyboardInterrupt):
        willmore.flow(*egg, frames="run/a.pvd", log="log.csv", **ENDLESS)
    willmore._native.await_files()
    assert Path("run/a.pvd").read_text().count("<DataSet") == len(Path("log.csv").read_text().splitlines()) - 1 >= 2
    assert not list(Path().rglob(".willmore-*"))


def test_signals_are_handled_within_a_call_that_takes_no_steps():
    mesh, heard = willmore.shape("noisy-torus", vertices=100_000), []

    # Signals that wait for the call's end would come as one.
    def handler(number, frame):
        heard.append(frame.f_code is willmore.info.__code__)
        if heard[-1] and sum(heard) == 4:
            raise KeyboardInterrupt

    signal.signal(signal.SIGALRM, handler)
    signal.setitimer(signal.ITIMER_REAL, 0.02, 0.02)
    try:
        with pytest.raises(KeyboardInterrupt):
            willmore.info(*mesh, threads=1)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)


def test_a_flow_goes_on_after_its_wait_was_broken_off():
    coarse = willmore.shape("sphere", vertices=42)
    run = willmore.Flow(*coarse, anisotropy="l1:0.01")
    # Warnings are errors here, and this one comes in the middle of a wait, as Ctrl-C would.
    with pytest.raises(UserWarning, match="holding the shape back"):
        list(run)
    assert run.stop is None
    with pytest.warns(UserWarning):
        list(run)
        wanted = willmore.flow(*coarse, anisotropy="l1:0.01")[0]
    assert run.stop == "unresolved" and (run.state.points == wanted).all()


@pytest.mark.parametrize("steps", [1, 3])
def test_ctrl_c_in_a_flow_loses_no_step(steps):
    mesh = willmore.shape("sphere", axes=(2, 1, 1))
    run, seen = willmore.Flow(*mesh, steps=steps), []
    signal.signal(signal.SIGALRM, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        signal.setitimer(signal.ITIMER_REAL, 0.002)
        seen.extend(run)
        time.sleep(PATIENCE)
    seen.extend(run)
    assert [step.index for step in seen] == list(range(1, steps + 1)) and run.stop == "steps"


def test_calls_from_many_threads(rough):
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda strength: willmore.smooth(*rough, strength=strength)[0], [1, 2, 3, 4]))
    assert all((results[k] == willmore.smooth(*rough, strength=k + 1)[0]).all() for k in range(4))


def everything(seed):
    # It is large enough for every loop to be split.
    mesh = willmore.shape("torus", vertices=20000, noise=0.1, seed=seed)
    willmore.write(f"{seed}.ply", *mesh)
    step = next(willmore.Flow(*willmore.read(f"{seed}.ply"), energy="area"))
    return step.figures, step.points.sum()


def test_a_fork_works_after_its_parent_has():
    wanted = everything(1)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(everything, [1]).get(PATIENCE) == wanted


def test_a_flow_does_not_hang_in_a_fork(egg):
    run = willmore.Flow(*egg)

    def child():
        with pytest.raises(RuntimeError, match="before a fork"):
            next(run)

    process = multiprocessing.get_context("fork").Process(target=child, daemon=True)
    process.start()
    process.join(PATIENCE)
    assert process.exitcode == 0 and next(run).index == 1


def test_python_exits_with_runs_and_frames_open():
    script = "import willmore as w; m = w.shape('torus'); a = w.Flow(*m); next(a); b = w.Frames('a.pvd'); b.add(*m)"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=PATIENCE)
    assert (done.returncode, done.stderr) == (0, b"") and Path("a.pvd").is_file()


@pytest.mark.parametrize("command", [[COMMAND], [sys.executable, "-m", "willmore"]], ids=["script", "module"])
def test_the_command_is_the_binary(binary, rough, command):
    def run(arguments):
        return subprocess.run([*command, *arguments.split()], capture_output=True, text=True)

    willmore.write("in.obj", *rough)
    binary("smooth in.obj -o theirs.obj")
    assert run("smooth in.obj -o ours.obj").returncode == 0
    assert Path("ours.obj").read_bytes() == Path("theirs.obj").read_bytes()
    for arguments in ["info in.obj --json", "flow --help", "completions bash"]:
        assert run(arguments).stdout == binary(arguments)
    assert run("--version").stdout == f"willmore {willmore.__version__}\n"
    assert [run(arguments).returncode for arguments in ["info missing.obj", "smooth --no-such-flag"]] == [1, 2]


def test_the_command_saves_a_checkpoint_that_the_binary_resumes(binary, egg):
    willmore.write("in.obj", *egg)
    flags = "flow in.obj --steps 300 --tau 1e-5"
    with subprocess.Popen([COMMAND, *f"{flags} -q -o out.obj --checkpoint a.ckpt".split()]) as process:
        wait_for("a.ckpt")
        process.send_signal(signal.SIGINT)
    binary("resume a.ckpt")
    binary(f"{flags} -o whole.obj")
    assert Path("out.obj").read_bytes() == Path("whole.obj").read_bytes()


@pytest.mark.skipif(sys.platform != "linux", reason="needs a small pipe")
def test_ctrl_c_ends_the_command_where_it_has_no_handler():
    # The script does not fit into the pipe, so the command is stuck in writing it.
    with subprocess.Popen(
        [COMMAND, "completions", "bash"], stdout=subprocess.PIPE, bufsize=0, pipesize=4096
    ) as process:
        process.stdout.read(1)
        process.send_signal(signal.SIGINT)
        assert process.wait(PATIENCE) == -signal.SIGINT

"""The real window, under Xvfb. WILLMORE names the program beside the viewer, if that is not the debug build."""

import os
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
from screen import FILL_HOLES, SLIDER, viewer
from Xlib import X
from Xlib.display import Display
from Xlib.protocol import event

PROGRAM = Path(os.environ.get("WILLMORE", Path(__file__).parents[2] / "target/debug/willmore")).absolute()
VIEWER = PROGRAM.with_name("willmore-view")


@pytest.fixture
def shell(tmp_path):
    path = f"{PROGRAM.parent}{os.pathsep}{os.environ['PATH']}"
    return lambda line: subprocess.run(line, shell=True, check=True, cwd=tmp_path, env={**os.environ, "PATH": path})


def vertices(path):
    return np.array([line.split()[1:] for line in path.read_text().splitlines() if line.startswith("v ")], dtype=float)


def tell(display, window, name, *data):
    message = event.ClientMessage(window=window, client_type=display.intern_atom(name), data=(32, [*data, 0, 0, 0][:5]))
    window.send_event(message)
    display.flush()


def next_event(display, kind):
    deadline = time.monotonic() + 60
    while not display.pending_events() or (found := display.next_event()).type != kind:
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return found


def catch_up(window):
    """Returns when the window has read its events so far, which is when it answers a window manager's ping."""
    display = Display(window.display)
    display.screen().root.change_attributes(event_mask=X.SubstructureNotifyMask)
    target = display.create_resource_object("window", int(window.window))
    tell(display, target, "WM_PROTOCOLS", display.intern_atom("_NET_WM_PING"), X.CurrentTime, target.id)
    next_event(display, X.ClientMessage)
    display.close()


def close(window):
    """As the button in a title bar does."""
    display = Display(window.display)
    target = display.create_resource_object("window", int(window.window))
    tell(display, target, "WM_PROTOCOLS", display.intern_atom("WM_DELETE_WINDOW"), X.CurrentTime)
    display.sync()


def drop(window, path):
    """Plays a file manager's part in the protocol XDND."""
    display = Display(window.display)
    target = display.create_resource_object("window", int(window.window))
    source, kind = display.screen().root.create_window(0, 0, 1, 1, 0, 0), display.intern_atom("text/uri-list")
    source.set_selection_owner(display.intern_atom("XdndSelection"), X.CurrentTime)
    tell(display, target, "XdndEnter", source.id, 5 << 24, kind)
    tell(display, target, "XdndPosition", source.id, 0, 600 << 16 | 400, 0, display.intern_atom("XdndActionCopy"))
    asked = next_event(display, X.SelectionRequest)
    asked.requestor.change_property(asked.property, kind, 8, f"{path.as_uri()}\r\n".encode())
    names = ["time", "requestor", "selection", "target", "property"]
    asked.requestor.send_event(event.SelectionNotify(**{name: getattr(asked, name) for name in names}))
    tell(display, target, "XdndDrop", source.id, 0, X.CurrentTime)
    display.sync()
    return display


def press_with_the_focus(window, key):
    """A key that is down when the window learns of its focus is reported twice."""
    window.do("windowfocus", "--sync", Display(window.display).screen().root.id)
    # Each change of focus that it has yet to read would count as a release or a press of its own.
    catch_up(window)
    window.process.send_signal(signal.SIGSTOP)
    window.do("windowfocus", "--sync", window.window, "keydown", key)
    window.process.send_signal(signal.SIGCONT)
    window.do("sleep", 0.4, "keyup", key)


def test_a_painted_region_is_smoothed_and_saved_as_the_command_line_shown_would(tmp_path, shell):
    shell("willmore -q shape sphere --vertices 642 --noise 0.2 -o noisy.obj")
    with viewer(VIEWER, tmp_path, "noisy.obj", "-o", "out.obj", "--view", "0,0") as window:
        window.wait_for("noisy.obj")
        press_with_the_focus(window, "p")
        window.drag((470, 300), (830, 400))
        window.wait_for("noisy.obj (unsaved)")
        window.click((SLIDER[0][80], SLIDER[1]))
        window.wait_for("noisy.obj: smooth (unsaved)")
        window.do("key", "ctrl+z")
        window.wait_for("noisy.obj (unsaved)")
        window.do("key", "ctrl+y")
        window.wait_for("noisy.obj: smooth (unsaved)")
        window.do("key", "ctrl+s")
        window.wait_for("noisy.obj: smooth")
        line = window.command_line()
        close(window)
        assert window.process.wait(60) == 0

    saved = (tmp_path / "out.obj").rename(tmp_path / "by-hand.obj")
    assert "--strength" in line
    shell(line)
    assert (tmp_path / "out.obj").read_bytes() == saved.read_bytes()
    before, region = vertices(tmp_path / "noisy.obj"), np.loadtxt(tmp_path / "out-region.txt", dtype=int)
    assert np.flatnonzero((vertices(saved) != before).any(axis=1)).tolist() == region.tolist()
    assert 10 < len(region) < 100 and (before[region, 2] > 0.7).all()
    assert not list(tmp_path.glob("willmore-*"))


def test_files_are_dropped_or_chosen_and_nothing_is_lost_unasked(tmp_path, shell):
    shell("willmore -q shape sphere --vertices 162 -o ball.obj && willmore -q shape square -o curve.csv")
    (tmp_path / "open ball.obj").write_text((tmp_path / "ball.obj").read_text().rsplit("\nf ", 1)[0] + "\n")
    (tmp_path / "open ball-saved.obj").write_text("precious")
    with viewer(VIEWER, tmp_path) as window:
        source = drop(window, tmp_path / "open ball.obj")
        window.wait_for("open ball.obj")
        source.close()
        window.click(FILL_HOLES)
        window.wait_for("open ball.obj: fair (unsaved)")
        close(window)
        window.wait_for("open ball.obj: fair (leave?)")
        window.do("key", "Escape")
        for answer, state in [("Escape", " (unsaved)"), ("Return", "")]:
            window.wait_for("open ball.obj: fair (unsaved)")
            window.do("key", "ctrl+s")
            window.wait_for("open ball.obj: fair (overwrite?)")
            assert (tmp_path / "open ball-saved.obj").read_text() == "precious"
            window.do("key", answer)
            window.wait_for(f"open ball.obj: fair{state}")
        assert len(vertices(tmp_path / "open ball-saved.obj")) == 162

        window.do("key", "ctrl+o")
        window.wait_for("open ball.obj: fair (choosing)")
        window.do("key", "slash", "sleep", 1, "type", "/curve.csv")
        window.do("key", "Return")
        window.wait_for("curve.csv")

"""Drives the viewer's real window, on a virtual screen. It needs Xvfb, xdotool and xclip."""

import os
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

SIZE = (1200, 800)
# Where the panel has these controls.
SLIDER = (range(27, 154), 137)
FILL_HOLES = (50, 309)


class Viewer:
    def __init__(self, display: str, process: "subprocess.Popen[bytes]") -> None:
        self.display, self.process = display, process
        self.environment = {**os.environ, "DISPLAY": display}
        self.window = self.call("xdotool", "search", "--sync", "--onlyvisible", "--name", "willmore$").split()[0]
        # There is no window manager to do it.
        self.do("windowfocus", "--sync", self.window)

    def call(self, *command: object) -> str:
        return subprocess.check_output(list(map(str, command)), env=self.environment, text=True, timeout=120)

    def do(self, *actions: object) -> None:
        self.call("xdotool", *actions)

    def drag(self, start: tuple[int, int], end: tuple[int, int]) -> None:
        self.do("mousemove", *start, "mousedown", 1, "sleep", 0.2, "mousemove", *end, "sleep", 0.2, "mouseup", 1)

    def click(self, place: tuple[int, int]) -> None:
        self.do("mousemove", *place, "click", 1)

    def state(self) -> str:
        """The title names the file and its steps, and says whether the picture shows their result yet."""
        return self.call("xdotool", "getwindowname", self.window).strip().removesuffix(" - willmore")

    def wait_for(self, state: str, seconds: float = 60) -> None:
        deadline = time.monotonic() + seconds
        while (found := self.state()) != state:
            if time.monotonic() > deadline:
                raise TimeoutError(f"the viewer is at `{found}`, and not at `{state}`")
            time.sleep(0.02)

    def command_line(self) -> str:
        """The one that is shown. xclip ends once another program has taken the clipboard from it."""
        command = ["xclip", "-quiet", "-selection", "clipboard", os.devnull]
        with killed(subprocess.Popen(command, env=self.environment, stderr=subprocess.DEVNULL)) as holder:
            self.do("sleep", 0.5, "key", "ctrl+c")
            holder.wait(60)
        return self.call("xclip", "-out", "-selection", "clipboard")


@contextmanager
def killed(process: "subprocess.Popen[bytes]") -> Iterator["subprocess.Popen[bytes]"]:
    with process:
        try:
            yield process
        finally:
            process.terminate()


@contextmanager
def viewer(program: Path, folder: Path, *arguments: object) -> Iterator[Viewer]:
    """Runs it in this folder, which gets its scratch files too."""
    command = ["Xvfb", "-displayfd", "1", "-noreset", "-screen", "0", "{}x{}x24".format(*SIZE)]
    with killed(subprocess.Popen(command, stdout=subprocess.PIPE)) as server:
        display = ":" + (server.stdout.readline().decode().strip() if server.stdout else "")
        environment = {**os.environ, "DISPLAY": display, "TMPDIR": str(folder), "XDG_RUNTIME_DIR": str(folder)}
        environment.pop("WAYLAND_DISPLAY", None)
        with killed(subprocess.Popen([program, *map(str, arguments)], cwd=folder, env=environment)) as process:
            yield Viewer(display, process)

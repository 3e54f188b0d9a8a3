"""The dashboard in a real pseudo-terminal: its first screen, and a key's way to the runner.

    python benchmarks/dashboard.py

A key's time runs from its write to the terminal until the runner logs its event. The run is the
example flight test, in real time, on a simulator that reads six channels at 10 kS/s each.
"""

import os
import random
import statistics
import struct
import subprocess
import sys
import tempfile
import threading
import time
from datetime import datetime
from pathlib import Path

from reduction.logs.reader import open_log
from rig.examples import examples

COLUMNS, ROWS = 160, 48
STARTS, PRESSES = 5, 40


class Terminal:
    """`rig` in a folder, with its output read as fast as a terminal would."""

    def __init__(self, folder: Path) -> None:
        import fcntl
        import termios

        self._near, far = os.openpty()
        fcntl.ioctl(far, termios.TIOCSWINSZ, struct.pack("HHHH", ROWS, COLUMNS, 0, 0))
        self._seen, self._news = b"", threading.Condition()
        self.began = time.perf_counter()
        self._process = subprocess.Popen(
            [sys.executable, "-m", "rig"],
            stdin=far,
            stdout=far,
            stderr=far,
            cwd=folder,
            env={**os.environ, "TERM": "xterm-256color"},
        )
        os.close(far)
        threading.Thread(target=self._read, daemon=True).start()

    def _read(self) -> None:
        try:
            while data := os.read(self._near, 1 << 16):
                with self._news:
                    self._seen = self._seen[-200_000:] + data
                    self._news.notify_all()
        except OSError:
            pass

    def wait_for(self, words: str) -> None:
        with self._news:
            if not self._news.wait_for(lambda: words.encode() in self._seen, timeout=180):
                raise SystemExit(f'"{words}" never came on the screen.')

    def press(self, key: str) -> None:
        os.write(self._near, key.encode())

    def close(self) -> None:
        self._process.terminate()
        self._process.wait()
        os.close(self._near)


def first_screen(folder: Path) -> tuple[float, float]:
    """Seconds until Home is drawn, and until it lists the folder."""
    terminal = Terminal(folder)
    try:
        terminal.wait_for("Materials")
        drawn = time.perf_counter() - terminal.began
        terminal.wait_for("flight.toml")
        return drawn, time.perf_counter() - terminal.began
    finally:
        terminal.close()


def key_times(folder: Path) -> list[float]:
    terminal, sent, pauses = Terminal(folder), [], random.Random(1)
    try:
        terminal.wait_for("Enter opens")
        terminal.press("r")
        terminal.wait_for("Start (Enter)")
        terminal.press("\r")
        terminal.wait_for("RUNNING")
        for number in range(PRESSES):
            time.sleep(pauses.uniform(0.4, 0.6))  # at any moment of a frame
            sent.append(time.time())
            terminal.press("hc"[number % 2] if number < PRESSES - 1 else "\x03")
        terminal.wait_for("STOPPED")
    finally:
        terminal.close()
    with open_log(folder / "flight.h5") as log:
        obeyed = [event for event in log.events if event.kind in ("hold", "continue", "abort")]
    logged = (datetime.fromisoformat(event.utc).timestamp() for event in obeyed)
    return [then - at for at, then in zip(sent, logged, strict=True)]


def main() -> None:
    if sys.platform == "win32":
        raise SystemExit("This needs a POSIX pseudo-terminal.")
    texts = examples()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        rig = texts["sim.toml"].replace('"500 Hz"', '"10 kHz"')
        assert rig != texts["sim.toml"]
        (folder / "fast.toml").write_text(rig, encoding="utf-8")
        test = 'rig = "fast.toml"\n' + texts["flight.toml"]
        (folder / "flight.toml").write_text(test, encoding="utf-8")
        starts, listed = zip(*(first_screen(folder) for _ in range(STARTS)), strict=True)
        print(
            f"First screen: median {statistics.median(starts):.2f} s, "
            f"slowest {max(starts):.2f} s of {STARTS} (target: under 1.5 s); "
            f"the folder is listed by {statistics.median(listed):.2f} s"
        )
        keys = key_times(folder)
        print(
            f"Key to the runner's reaction: median {1000 * statistics.median(keys):.0f} ms, "
            f"slowest {1000 * max(keys):.0f} ms of {PRESSES} (target: under 100 ms)"
        )


if __name__ == "__main__":
    main()

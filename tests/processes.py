"""Run a command as a terminal would, so that a test sees its progress and can press Ctrl-C."""

import os
import signal
import subprocess
from contextlib import contextmanager, suppress


@contextmanager
def interruptible(command, folder):
    import termios  # Windows has none

    screen, terminal = os.openpty()
    termios.tcsetwinsize(terminal, (24, 100))
    with subprocess.Popen(
        command,
        cwd=folder,
        stderr=terminal,
        start_new_session=True,
        # A test run in the background would pass on an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(terminal)
        process.screen = screen
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            os.close(screen)


def _read(process, size):
    try:
        return os.read(process.screen, size).decode(errors="replace")
    except OSError:  # Linux's way to say that the terminal has closed
        return ""


def read_until(process, text):
    seen = ""
    while text not in seen:
        character = _read(process, 1)
        assert character, f"ended without printing {text!r}: {seen}"
        seen += character


def interrupt(process, number):
    os.killpg(process.pid, number)
    shown = "".join(iter(lambda: _read(process, 4096), ""))
    return process.wait(timeout=60), shown

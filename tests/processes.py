"""Run a command as a terminal would, so that a test can press Ctrl-C."""

import os
import signal
import subprocess
from contextlib import contextmanager, suppress


@contextmanager
def interruptible(command, folder):
    with subprocess.Popen(
        command,
        cwd=folder,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        # A test run in the background would pass on an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def read_until(process, text):
    seen = ""
    while text not in seen:
        character = process.stderr.read(1)
        assert character, f"ended without printing {text!r}: {seen}"
        seen += character


def interrupt(process, number):
    os.killpg(process.pid, number)
    _, err = process.communicate(timeout=60)
    return process.returncode, err

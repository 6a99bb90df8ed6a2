"""Start and end kernels of this interpreter."""

import secrets
import socket
import tempfile
from pathlib import Path
from typing import Any

import zmq
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from jupyter_core.utils import run_sync

# Load the slow imports, under no name, and spare the garbage collector from revisiting them.
WARM_UP = ["settling.plots", "settling.records", "matplotlib.backends.backend_pdf"]
KERNEL_OPTIONS = [
    "--HistoryManager.hist_file=:memory:",
    *(f"--IPKernelApp.exec_lines=__import__({module!r})" for module in WARM_UP),
    "--IPKernelApp.exec_lines=__import__('gc').freeze()",
]


def _socket_file_address() -> str | None:
    """Return a new stem for a kernel's socket files, or None where there can be none."""
    if not (zmq.has("ipc") and hasattr(socket, "AF_UNIX")):
        return None
    stem = Path(tempfile.gettempdir()) / f"optidamp-{secrets.token_hex(8)}"
    trial = Path(f"{stem}-0")  # Jupyter numbers its five from 1
    try:
        with socket.socket(socket.AF_UNIX) as probe:
            probe.bind(str(trial))
    except OSError:  # the path is too long, or its file system holds no sockets
        return None
    trial.unlink()
    return str(stem)


class OwnKernel(AsyncKernelManager):
    """Starts this interpreter, whichever kernels the user has registered."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options, kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
        # A TCP port is chosen before the kernel starts, and another program may take it meanwhile.
        if address := _socket_file_address():
            self.transport = "ipc"
            self.ip = address
        if zmq.has("curve"):
            self.transport_encryption = "auto"
        self.clients: list[Any] = []

    def client(self, **options: Any) -> Any:
        """Return a new client, and remember it: papermill leaves a borrowed kernel's open."""
        self.clients.append(super().client(**options))
        return self.clients[-1]

    def close(self) -> None:
        """End the kernel, if it still runs."""
        while self.clients:
            self.clients.pop().stop_channels()
        if self.has_kernel:
            run_sync(self.shutdown_kernel)(now=True)


def started_kernel(folder: Path) -> OwnKernel:
    """Start a kernel for one notebook, without waiting until it is ready."""
    kernel = OwnKernel(kernel_name="python3")
    run_sync(kernel.start_kernel)(cwd=str(folder), extra_arguments=KERNEL_OPTIONS)
    return kernel

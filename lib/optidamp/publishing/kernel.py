"""Run a bundled notebook through papermill, and publish its files whole or not at all."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import nbformat
import papermill
import zmq
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbformat import NotebookNode
from tqdm import tqdm

WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"


class NotebookError(RuntimeError):
    """A notebook failed; the message names it and the cell."""


class OwnKernel(AsyncKernelManager):
    """Starts this interpreter, whichever kernels the user has registered."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options, kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
        if zmq.has("curve"):
            self.transport_encryption = "auto"


def bundled(folder: str) -> Path:
    """Return `notebooks` or `examples`: inside an installed wheel, or else in the checkout."""
    package = Path(__file__).parents[1]
    return (package / "bundled" if (package / "bundled").is_dir() else package.parents[1]) / folder


def execute(
    name: str, notebook: NotebookNode, folder: Path, parameters: dict[str, Any] | None = None
) -> NotebookNode:
    """Run a notebook in `folder`; return it with new outputs and no trace of when or where."""
    if parameters:
        notebook = papermill.execute_notebook(notebook, None, parameters, prepare_only=True)
    where = "while starting its kernel"
    with tqdm(desc=name, total=len(notebook.cells), unit="cell", mininterval=0.5) as bar:

        def on_cell_start(cell: NotebookNode, cell_index: int) -> None:
            nonlocal where
            first_line = cell.source.strip().partition("\n")[0]
            where = f"in cell {cell_index + 1} ({first_line[:60]})"
            bar.update(cell_index - bar.n)

        try:
            done = papermill.execute_notebook(
                notebook,
                None,
                kernel_name="python3",
                cwd=folder,
                progress_bar=False,
                kernel_manager_class=OwnKernel,
                on_cell_start=on_cell_start,
                coalesce_streams=True,
                shutdown_kernel="immediate",
            )
        except KeyboardInterrupt:
            raise KeyboardInterrupt(f"{name} was interrupted {where}") from None
        except papermill.PapermillExecutionError as error:
            raise NotebookError(f"{name} failed {where}: {error.ename}: {error.evalue}") from None
        except RuntimeError as error:  # the kernel died, or never started
            raise NotebookError(f"{name} failed {where}: {error}") from None
        bar.update(bar.total - bar.n)
    return _without_run_details(done)


def _without_run_details(notebook: NotebookNode) -> NotebookNode:
    notebook.metadata = nbformat.from_dict(
        {
            "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
            "language_info": {"name": "python"},
        }
    )
    for number, cell in enumerate(notebook.cells, start=1):
        tags = cell.metadata.get("tags")
        cell.id, cell.metadata = f"cell-{number}", {"tags": tags} if tags else {}
        for output in cell.get("outputs", []):
            # A widget is dead without its kernel; the picture beside it remains.
            output.get("data", {}).pop(WIDGET_VIEW, None)
    return notebook


@contextmanager
def staged(destination: Path) -> Iterator[Path]:
    """Yield a scratch folder; only on success do its files replace those in `destination`."""
    destination.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(prefix=".optidamp-", dir=destination.resolve()) as scratch:
        yield Path(scratch)
        for file in sorted(path for path in Path(scratch).rglob("*") if path.is_file()):
            target = destination / file.relative_to(scratch)
            target.parent.mkdir(parents=True, exist_ok=True)
            file.replace(target)

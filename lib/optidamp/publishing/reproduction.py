"""The two jobs that run notebooks: reproducing the paper, and reporting on a model."""

import os
import shutil
from collections.abc import Sequence
from pathlib import Path

import nbformat

from .kernel import bundled, execute, staged

PAPER_NOTEBOOKS = 4
REPORT_NOTEBOOK = "05_your_structure.ipynb"


def reproduce(out: Path, paper_only: bool = False) -> None:
    """Run the notebooks in order, into `out`/notebooks and `out`/figures."""
    sources = sorted(bundled("notebooks").glob("[0-9][0-9]_*.ipynb"))
    if not sources:
        raise ValueError("this installation holds no notebooks; install optidamp again")
    with staged(out) as stage:
        (stage / "notebooks").mkdir()
        shutil.copytree(bundled("examples"), stage / "examples")
        for source in sources[: PAPER_NOTEBOOKS if paper_only else None]:
            done = execute(source.name, nbformat.read(source, 4), stage / "notebooks")
            nbformat.write(done, stage / "notebooks" / source.name)
        for example in (stage / "examples").iterdir():
            if (out / "examples" / example.name).exists():  # the user may have edited it
                example.unlink()


def report(model: Path, out: Path, criteria: Sequence[str], seed: int, workers: int) -> None:
    """Run the tutorial notebook on a model, into `out`/report.ipynb and `out`/report.html."""
    from nbconvert import HTMLExporter  # slow to import

    notebook = nbformat.read(bundled("notebooks") / REPORT_NOTEBOOK, 4)
    kept = [cell for cell in notebook.cells if "tutorial" not in cell.metadata.get("tags", [])]
    notebook.cells = [nbformat.v4.new_markdown_cell("# Damping report"), *kept]
    parameters = {
        "model": os.path.relpath(model.resolve(), out.resolve()),
        "criteria": list(criteria),
        "seed": seed,
        "workers": workers,
        "output_folder": None,
    }
    with staged(out) as stage:
        done = execute("report.ipynb", notebook, out, parameters)
        nbformat.write(done, stage / "report.ipynb")
        # The page is for reading: no code, and no scripts to fetch, so it works offline.
        exporter = HTMLExporter(
            exclude_input=True,
            exclude_input_prompt=True,
            exclude_output_prompt=True,
            mathjax_url="",
            require_js_url="",
            mermaid_js_url="",
        )
        page, _ = exporter.from_notebook_node(done, {"metadata": {"name": "Damping report"}})
        (stage / "report.html").write_text(page, encoding="utf-8")

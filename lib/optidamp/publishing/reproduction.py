"""Run the notebooks in order, and publish what they write."""

import shutil
from pathlib import Path

import nbformat

from ..files.writing import staged
from .kernel import bundled, execute, keep_edits

PAPER_NOTEBOOKS = 4


def reproduce(out: Path, paper_only: bool = False) -> list[Path]:
    """Write `out`/notebooks and `out`/figures; return where edited notebooks were kept."""
    sources = sorted(bundled("notebooks").glob("[0-9][0-9]_*.ipynb"))
    sources = [source for source in sources if len(source.suffixes) == 1]
    if not sources:
        raise ValueError("this installation holds no notebooks; install optidamp again")
    with staged(out) as stage:
        (stage / "notebooks").mkdir()
        shutil.copytree(bundled("examples"), stage / "examples")
        for source in sources[: PAPER_NOTEBOOKS if paper_only else None]:
            done = execute(source.name, nbformat.read(source, 4), stage / "notebooks")
            nbformat.write(done, stage / "notebooks" / source.name)
        for example in [path for path in (stage / "examples").rglob("*") if path.is_file()]:
            if (out / example.relative_to(stage)).exists():  # the user may have edited it
                example.unlink()
        # Last of all, since a notebook may be edited while the others run.
        return keep_edits(stage / "notebooks", out / "notebooks")

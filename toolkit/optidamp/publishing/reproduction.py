"""Run the notebooks in order, and publish what they write."""

import shutil
from contextlib import ExitStack, closing
from pathlib import Path

from ..errors import InputError
from ..files.writing import staged
from .edits import keep_edits, keep_pictures
from .kernel import started_kernel

# The first this many notebooks are the paper.
PAPER_NOTEBOOKS = 4


def bundled(folder: str) -> Path:
    """Return `notebooks` or `examples`: inside an installed wheel, or else in the checkout."""
    package = Path(__file__).parents[1]
    return (package / "bundled" if (package / "bundled").is_dir() else package.parents[1]) / folder


def reproduce(out: Path, paper_only: bool = False) -> list[Path]:
    """Write `out`/notebooks and `out`/figures; return where edited notebooks were kept."""
    sources = sorted(bundled("notebooks").glob("[0-9][0-9]_*.ipynb"))
    sources = [source for source in sources if len(source.suffixes) == 1]
    if not sources:
        raise InputError("this installation holds no notebooks; install optidamp again")
    with staged(out) as stage:
        (stage / "notebooks").mkdir()
        shutil.copytree(bundled("examples"), stage / "examples")
        (stage / "figures").mkdir()
        for figure in [*out.glob("figures/*.png"), *out.glob("figures/*.pdf")]:
            if figure.is_file():  # a notebook keeps a figure's files where the picture is the same
                shutil.copy2(figure, stage / "figures")
        _run_in_order(sources[: PAPER_NOTEBOOKS if paper_only else None], stage / "notebooks")
        keep_pictures(stage / "notebooks", out / "notebooks")
        for example in [path for path in (stage / "examples").rglob("*") if path.is_file()]:
            if (out / example.relative_to(stage)).exists():  # the user may have edited it
                example.unlink()
        # Last of all, since a notebook may be edited while the others run.
        return keep_edits(stage / "notebooks", out / "notebooks")


def _run_in_order(sources: list[Path], folder: Path) -> None:
    """Run each notebook in a new kernel, which starts while the notebook before it runs."""
    with ExitStack() as kernels:
        following = kernels.enter_context(closing(started_kernel(folder)))
        import nbformat  # only now, since it takes as long as the kernel's start

        from .running import execute

        for source in sources:
            kernel = following
            if source != sources[-1]:
                following = kernels.enter_context(closing(started_kernel(folder)))
            done = execute(source.name, nbformat.read(source, 4), folder, kernel=kernel)
            nbformat.write(done, folder / source.name)

"""Where a run of a notebook writes."""

from pathlib import Path

import pytest

from settling.records import record_folder


@pytest.fixture(params=[".", "notebooks", "docs"])
def project(tmp_path, monkeypatch, request):
    root = tmp_path / "clone"
    for name in ("notebooks", "figures", "docs"):
        (root / name).mkdir(parents=True)
    (root / "notebooks/01_sdof.ipynb").touch()
    (root / "link").symlink_to(root / "figures")
    monkeypatch.chdir(root / request.param)
    return root.resolve()


def test_the_default_is_the_projects_record(project):
    assert Path(record_folder("../figures", True)).resolve() == project / "figures"


@pytest.mark.parametrize("name", ["figures", "./figures/", "link", "docs/../figures"])
@pytest.mark.parametrize("is_absolute", [False, True])
def test_other_values_never_reach_the_record(project, name, is_absolute):
    start = project if is_absolute else "." if Path.cwd() == project else ".."
    assert Path(record_folder(f"{start}/{name}", False)).resolve() == project / "figures-other"


def test_nor_do_they_from_outside_the_project(project, monkeypatch):
    monkeypatch.chdir(project.parent)
    assert Path(record_folder("clone/figures", False)).resolve() != project / "figures"


def test_any_other_folder_is_taken_as_given(project):
    assert (record_folder("mine", False), record_folder(None, False)) == ("mine", None)

"""A run destroys nothing that is in its folder, and leaves no mixture of two runs."""

import shutil
from pathlib import Path

import pytest

from finescale.cli import main
from finescale.common.errors import InputError
from finescale.study.execution import publishing
from finescale.study.execution.running import run_study
from tests.study.several import study_of


def contents(folder):
    found = (path for path in folder.rglob("*") if path.is_file() and path.name != ".finescale-files.json")
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in found}


@pytest.fixture(scope="module")
def studies(several):
    return [study_of(several, methods, ["tas"]) for methods in (["additive", "delta"], ["additive"])]


@pytest.fixture(scope="module")
def written(studies, tmp_path_factory):
    folders = [tmp_path_factory.mktemp("written") for _ in studies]
    run_study(studies[0], folders[0], save_models=True)
    run_study(studies[1], folders[1])
    return folders


def expected_after_both(written):
    return contents(written[1]) | {f"earlier-results/1/{name}": data for name, data in contents(written[0]).items()}


@pytest.mark.parametrize("from_release_1", [False, True])
def test_another_study_moves_the_whole_first_aside_and_leaves_the_users_files(
    studies, written, tmp_path, from_release_1
):
    out = shutil.copytree(written[0], tmp_path / "out")
    if from_release_1:
        (out / ".finescale-files.json").unlink()
    own = {"notes.txt": b"mine", "all/best so far.nc": (out / "all/delta.run.nc").read_bytes()}
    for name, data in own.items():
        (out / name).write_bytes(data)
    assert str(out / "earlier-results/1") in run_study(studies[1], out).about_the_folder[0]
    assert contents(out) == expected_after_both(written) | own


def test_the_same_run_again_changes_nothing(studies, written, tmp_path):
    out = shutil.copytree(written[1], tmp_path / "out")
    assert run_study(studies[1], out).about_the_folder == []
    assert contents(out) == contents(written[1])


@pytest.mark.parametrize("moves", [2, 10])
def test_publishing_goes_on_after_an_interruption(studies, written, tmp_path, monkeypatch, moves):
    out, left, move = shutil.copytree(written[0], tmp_path / "out"), iter(range(moves)), publishing._move

    def failing(*paths):
        if next(left, None) is None:
            raise KeyboardInterrupt
        move(*paths)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(publishing, "_move", failing)
        run_study(studies[1], out)
    run_study(studies[1], out)
    assert contents(out) == expected_after_both(written)


def test_a_run_into_its_own_folder_leaves_the_users_study(several, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    shutil.copy(several / "observed.nc", tmp_path)
    text = '# Mine\nvariables = ["pr"]\ntrain = [2001, 2004]\ntarget = [2005, 2006]\nmethods = ["climatology"]\n'
    Path("study.toml").write_text(text := text + '[observations]\nfiles = "observed.nc"\n')
    assert [main(["run", "study.toml", "--out", "."]) for _ in range(2)] == [0, 0]
    assert Path("study.toml").read_text() == text and "version = 2" in Path("study-as-run.toml").read_text()
    assert "the study as run is study-as-run.toml" in capsys.readouterr().err


def test_a_result_that_the_study_reads_is_not_moved_from_under_it(studies, written):
    study = studies[1].changed(observations={"files": str(written[0] / "all/delta.run.nc")}, train=[2005, 2006])
    with pytest.raises(InputError, match=r"reads delta.run.nc, which is among the results"):
        run_study(study, written[0])

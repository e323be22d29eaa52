"""`finescale fetch norway-projections`, against a real OPeNDAP server on loopback."""

from contextlib import closing

import pytest

import finescale
from finescale.cli import main
from finescale.data.download import norway_projections
from tests.data.download.model_servers import Projections
from tests.data.download.samples import fetch

NAME = "mpi-r1i1p1-cclm-rcp45-eqm-adjusted"
pytestmark = pytest.mark.filterwarnings("ignore::finescale.NoticeWarning")


@pytest.fixture(params=[True, False], ids=["axes in metres", "bare indices"])
def command(request, tmp_path, monkeypatch):
    (study,) = fetch(tmp_path, years=(2001, 2003))
    with closing(Projections(16, request.param)) as server:
        monkeypatch.setattr(norway_projections, "ADDRESS", server.address)
        monkeypatch.setenv("FINESCALE_NORWAY_PROJECTIONS_URL", server.address)
        yield ["fetch", "norway-projections", str(study), "--model", "mpi-r1i1p1-cclm", "--scenario", "rcp45"]


def test_it_serves_as_a_reference_cell_by_cell_and_upscaled_as_a_model(command, tmp_path, capsys):
    assert [main(command), main([*command, "--reference"]), main([*command, "--years", "2021", "2021"])] == [0, 0, 0]
    assert "Expect about" in capsys.readouterr().err
    study = finescale.load_study(command[2])
    assert study.models[NAME].upscale == 12 and "already adjusted" in study.models[NAME].label
    models = study.model_dump()["models"]
    scores = finescale.run(
        study.changed(methods=["as-given"], models={name: models[name] for name in (NAME, f"{NAME}-1km")}),
        out=tmp_path / "out",
    ).set_index(["model", "metric"])["value"]
    assert scores[f"{NAME}-1km", "bias"] == pytest.approx(1, abs=1e-3)
    assert scores[f"{NAME}-1km", "semivariogram_error"] < 1e-3 < 0.1 < scores[NAME, "semivariogram_error"]


@pytest.mark.parametrize("command", [True], indirect=True)
@pytest.mark.parametrize(
    ("flags", "message"),
    [(["--adjustment", "3dbc-eqm"], "Not every combination exists"), (["--years", "1960", "1961"], "1971 to 2100")],
)
def test_what_is_not_there_is_named(command, flags, message, capsys):
    assert main([*command, *flags]) == 2 and message in capsys.readouterr().err

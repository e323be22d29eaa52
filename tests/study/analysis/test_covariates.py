from finescale.study.analysis import WHOLE, Area, Study, collecting, covariates


def test_only_the_covariate_that_made_the_data_is_a_loss(runs):
    changes = covariates.covariate_changes(runs["temperature"].area)
    assert changes["elevation"].verdict == "worse" and changes["elevation"].error > 2
    assert all(abs(changes[name].excess.value) < 0.01 for name in ("lat", "lon", "coast"))
    assert covariates.compare_covariates(runs["temperature"].area, ("lat", "lon"), ("lon", "lat")).verdict == "same"


def test_on_tagus_dropping_elevation_is_a_clear_loss(shared):
    grid = str(shared / "data/tagus/grid_1980_2019.nc")
    observations = {"files": grid, "name": "tasmax", "elevation": grid}
    periods = {"train": [1980, 1989], "target": [1990, 1991]}
    study = Study.of({"variable": "temperature", **periods, "observations": observations})
    with collecting():
        found = covariates.compare_covariates(Area(study, WHOLE), ("lat", "lon"), study.options.covariates)
    assert found.verdict == "worse" and found.excess.value > 0.2 * found.error

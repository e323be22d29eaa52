import json

import numpy as np
import pytest

from finescale.cli import main
from finescale.common.errors import InputError
from finescale.data.reading import describe, describe_each, open_source
from tests.data.reading.samples import everything, opened, plain, save, table


def write_csv(folder, header):
    (folder / "a.csv").write_text(f"date,{header}\n2001-01-01,1,5,2\n2001-01-02,3,7,0\n")
    return folder / "a.csv"


def test_each_variable_is_described_as_it_is_alone(tmp_path):
    names = ["tn (degC)", "tx (degC)", "rr (mm)"]
    files = [write_csv(tmp_path, ",".join(names))]
    assert describe_each(files) == [describe(files, name=name) for name in names]
    assert [found.mean for found in describe_each(files, name=names[1])] == [6]


def test_a_variable_that_cannot_be_read_is_named_and_the_others_are_described(tmp_path, said):
    assert [found.mean for found in describe_each([write_csv(tmp_path, "tn (degC),tx,rr (mm)")])] == [2, 1]
    assert "'tx' is not described" in said() and "has no units" in said()
    with pytest.raises(InputError, match="has no units"):
        describe_each([write_csv(tmp_path, "tn,tx,rr")])


def test_inspect_prints_one_object_for_several_variables(tmp_path, capsys):
    path = str(write_csv(tmp_path, "tn (degC),tx (degC),rr (mm)"))
    assert main(["inspect", path, "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    variables = found.pop("variables")
    assert found == variables[0] and [each["mean"] for each in variables] == [2, 6, 1]
    assert main(["inspect", path, "--json", "--name", "tx (degC)"]) == 0
    assert json.loads(capsys.readouterr().out) == variables[1]


@pytest.mark.parametrize(("step", "name"), [("MS", "monthly"), ("YS", "yearly"), ("5D", "5-day"), ("", "irregular")])
def test_coarse_steps_are_refused_by_name_but_described(tmp_path, step, name):
    dataset = plain(6, step=step) if step else plain().isel(time=[0, 3, 10, 30, 34, 90])
    path = save(tmp_path, dataset)
    with pytest.raises(InputError, match=rf"data\.nc has {name}"):
        open_source([path], variable=None)
    found = describe([path])
    assert found.step.startswith(name) and name in found.refusal
    assert (found.steps, found.mean) == (6, pytest.approx(table(dataset).mean()))


@pytest.mark.parametrize(("rain", "code"), [(False, -999), (True, -999), (True, -99.9), (True, 1e20), (False, -888)])
def test_sea_gaps_and_undeclared_codes_are_masked_and_counted(tmp_path, said, rain, code):
    dataset = plain(rain=rain)
    values = table(dataset)
    values[:, 0], values[:, 1], values[5:8, 2], values[9, 3] = np.nan, code, np.nan, code
    np.testing.assert_array_equal(everything(opened(tmp_path, dataset)), np.where(values == code, np.nan, values))
    assert said().count("impossible values") == 1
    found = describe([save(tmp_path, dataset)])
    assert found.cells == 10 and "2 of 12 cells have no data; 4 values are missing in 2" in found.gaps
    assert any("missing: 366" in notice for notice in found.notices)

import json

import pytest

from finescale.cli import main
from finescale.common.errors import InputError
from finescale.data.reading import describe, describe_each


def table(folder, header):
    (folder / "a.csv").write_text(f"date,{header}\n2001-01-01,1,5,2\n2001-01-02,3,7,0\n")
    return folder / "a.csv"


def test_each_variable_is_described_as_it_is_alone(tmp_path):
    names = ["tn (degC)", "tx (degC)", "rr (mm)"]
    files = [table(tmp_path, ",".join(names))]
    assert describe_each(files) == [describe(files, name=name) for name in names]
    assert [found.mean for found in describe_each(files, name=names[1])] == [6]


def test_a_variable_that_cannot_be_read_is_named_and_the_others_are_described(tmp_path, said):
    assert [found.mean for found in describe_each([table(tmp_path, "tn (degC),tx,rr (mm)")])] == [2, 1]
    assert "'tx' is not described" in said() and "has no units" in said()
    with pytest.raises(InputError, match="has no units"):
        describe_each([table(tmp_path, "tn,tx,rr")])


def test_inspect_prints_one_object_for_several_variables(tmp_path, capsys):
    path = str(table(tmp_path, "tn (degC),tx (degC),rr (mm)"))
    assert main(["inspect", path, "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    variables = found.pop("variables")
    assert found == variables[0] and [each["mean"] for each in variables] == [2, 6, 1]
    assert main(["inspect", path, "--json", "--name", "tx (degC)"]) == 0
    assert json.loads(capsys.readouterr().out) == variables[1]

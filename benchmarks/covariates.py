"""What the covariates are worth on tagus, with the default options: python benchmarks/covariates.py SHARED

SHARED is the folder that holds data/. The table has the error on left-out cells, and what dropping elevation adds.
"""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from measuring import answer_help, print_table
from real_studies import tagus

from finescale.study.analysis import WHOLE, Area, collecting, covariates


def rows(shared: Path) -> Iterator[list[Any]]:
    for name in ("tasmax", "tasmin", "pr"):
        study = tagus(shared, name)
        area, usual = Area(study, WHOLE), study.options.covariates
        without = covariates.compare_covariates(area, tuple(one for one in usual if one != "elevation"), usual)
        error = covariates.left_out_error(area, usual).value
        yield [f"{name} ({study.quantity.bias_units})", error, without.error, *without.excess[1:], without.verdict]


if __name__ == "__main__":
    answer_help(__doc__)
    with collecting():
        print_table(["Quantity", "Default", "Without elevation", "Loss, 5%", "95%", "Verdict"], rows(Path(sys.argv[1])))

"""Making, reading and changing studies, and opening the files that they name."""
# ruff: noqa: F401

from finescale.data.reading import layout_in_words, read_catchments
from finescale.data.reading.zarr_folder import is_zarr
from finescale.methods.correction.options import CorrectionOptions
from finescale.methods.prognosis.options import PrognosisOptions
from finescale.study.config import upgrade
from finescale.study.config.other_variable import study_for_other_variable
from finescale.study.config.study_file import (
    load_study,
    load_study_as_of,
    parse_toml,
    paths_of,
    read_study,
    read_text,
    resolve_paths,
    study_text,
    with_paths,
)
from finescale.study.config.tables import BUILT_IN_COVARIATES, Catchments, DataFiles, Names, TomlTable
from finescale.study.inputs import drafting, sources
from finescale.study.inputs.combining import study_together
from finescale.study.inputs.demo import demo_study

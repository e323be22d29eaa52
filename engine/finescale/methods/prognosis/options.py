"""The options of the perfect-prognosis methods."""

from pydantic import BaseModel


class PrognosisOptions(BaseModel):
    pass

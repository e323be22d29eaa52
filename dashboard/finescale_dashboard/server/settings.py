"""What the person who started the server chose, and the studies that a link can lead to."""

from dataclasses import dataclass
from pathlib import Path

from finescale.study.analysis import InputError, Study
from finescale.study.analysis.studies import demo_study, load_study

DEMO = "demo"


@dataclass(frozen=True)
class ServerSettings:
    """What the person who started the server chose."""

    study: Path | None = None
    data: Path | None = None
    """The only folder that visitors can reach."""
    lessons: Path | None = None

    def open(self, origin: str) -> Study:
        """The demo, the server's own study (""), or a study file named from the data folder."""
        if origin == DEMO or not (origin or self.study):
            return demo_study()
        if not origin and self.study is not None:
            return load_study(self.study)
        if (
            self.data is None
            or "\0" in origin
            or not (self.data / origin).resolve().is_relative_to(self.data.resolve())
        ):
            raise InputError(f"'{origin}' is not a study file in the data folder. Choose one on the Data tab.")
        return load_study(self.data / origin, roots=(self.data,))

"""The outcome of a study."""

from pathlib import Path

from ..core.files import write_text
from ..core.result import to_json
from .figures import StudyFigures


class StudyReport(StudyFigures):
    """A study's runs so far, and their statistics."""

    def write(self, folder: str | Path) -> None:
        """Write report.html, report.json, and the tables as CSV and LaTeX."""
        from . import page, tables

        write_text(Path(folder, "report.json"), to_json(self.to_dict()))
        for name, text in tables.files(self).items():
            write_text(Path(folder, name), text)
        write_text(Path(folder, "report.html"), page.study_page(self))

"""The outcome of a study."""

from pathlib import Path

from ..core.files import write_text
from ..core.result import to_json
from .results import StudyResults


class StudyReport(StudyResults):
    """The runs of a study so far, and their statistics. `study` returns one.

    Attributes
    ----------
    name : str
        The study's name, which is that of its file unless the file gives another.
    instances : tuple of InstanceGaps
        For each instance, the exact method's result and each method's runs and gaps.
    planned : int
        The number of runs in the whole study, not counting the exact references.
    finished : int
        The number of those that are done.
    resumed : int
        The number of those that were in the store already.
    unused : int
        The number of stored runs that are of other instances, settings or code.
    tests : list of RankTest
        The rank tests between methods.
    failures : list of str
        A message for each method with a failed run or a solution beyond a bound.
    interrupted : bool
        Whether the study was stopped early. Running it again goes on from there.
    """

    def write(self, folder: str | Path) -> None:
        """Write report.html, report.json, and the tables as CSV and LaTeX.

        Parameters
        ----------
        folder : str or Path
            Where the files go. It is created if need be.

        Raises
        ------
        InputError
            If a file cannot be written.
        """
        from . import page, tables

        write_text(Path(folder, "report.json"), to_json(self.to_dict()))
        for name, text in tables.files(self).items():
            write_text(Path(folder, name), text)
        write_text(Path(folder, "report.html"), page.study_page(self))

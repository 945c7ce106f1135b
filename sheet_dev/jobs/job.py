"""`sheet_dev.job`, and what it returns."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from .. import progress
from ..errors import SheetDevError
from ..nesting.check import check_nest
from ..nesting.nest import JobPart, Nest, Sheet
from ..options.nesting import SKIP_BAD_ROWS
from ..options.settings import Settings, for_output
from ..options.units import counted
from ..writers.files import check_not_inputs
from ..writers.nest_files import left_over, nest_files, nest_report
from ..writers.papers.lettering import name_warnings
from ..writers.saving import save_and_warn
from ..writers.tables.cut_list import sheet_words, total_words
from .developing import Entry, check_blank_count, developed, search_sheets, solver_warnings, told_apart
from .doubts import list_warnings
from .job_list import JobList, read_job_list
from .rows import Defaults, RowFault, entry_of, listed, row_title

_MOST_SHEETS_LISTED = 12


@dataclass(frozen=True, eq=False, repr=False)
class Job(Nest):
    """A nested job. `save`, `report`, `summary` and `warnings` are public."""

    def save(self, path: str | os.PathLike[str], *more: str | os.PathLike[str], **options: Any) -> list[Path]:
        """Write files in the formats that their extensions name, all or none, and return their paths.

        An SVG or a DXF is written for each sheet. Output options given here replace those given to `job`.
        A doubt about the files is a `UserWarning`.
        """
        return save_and_warn(self, (path, *more), options)

    def files(self, paths: Sequence[Path], options: Mapping[str, Any]) -> dict[Path, bytes]:
        settings = for_output(self.settings, options, fixed=("face", "wrap", "separate_files"))
        files = nest_files(replace(self, settings=settings), paths)
        check_not_inputs(files, self.inputs)
        return files

    def file_warnings(self, paths: Sequence[Path], options: Mapping[str, Any], written: Sequence[Path]) -> list[str]:
        """Warn of names that a PDF cannot show, and of sheets' files that are left from an earlier nest.

        `paths` and `options` are those that `files` was given, and `written` are all the files of this run.
        """
        names = [for_output(self.settings, options).name, *(part.mark for part in self.parts)]
        return name_warnings(names, paths) + left_over(paths, [*written, *self.inputs])

    def report(self) -> dict[str, Any]:
        """The JSON report, as plain lists and dictionaries."""
        return nest_report(self)

    def summary(self) -> str:
        """The main figures in a few lines."""
        sheets = [sheet_words(sheet, self.settings.units) for sheet in self.sheets[:_MOST_SHEETS_LISTED]]
        return "\n".join([*sheets, *["..."] * (len(self.sheets) > len(sheets)), total_words(self)])

    def __repr__(self) -> str:
        return f"<Job: {counted(len(self.parts), 'part')} on {counted(len(self.sheets), 'sheet')}>"


def job(rows: str | os.PathLike[str] | Iterable[Mapping[str, Any]], /, **options: Any) -> Job:
    """Develop each row of a CSV or XLSX file, or of a list of dictionaries, and nest all the blanks.

    The options are the rows' defaults, and those of the nest. docs/jobs.md lists the columns.
    """
    skips = SKIP_BAD_ROWS.parse(options.pop("skip_bad_rows", None), 1.0)
    table = read_job_list(Path(rows)) if isinstance(rows, str | os.PathLike) else listed(rows)
    defaults = Defaults.of(options, table)
    parts, faults = _parts(table, defaults)
    if faults and not (skips and parts):
        them = "them" if len(faults) > 1 else "it"
        remedy = f"Correct {them}" + f", or leave {them} out (--skip-bad-rows)" * bool(parts)
        heading = f"{table.name} has {counted(len(faults), 'faulty row')}, so nothing was made. {remedy}."
        raise SheetDevError("\n".join([heading, *(line for fault in faults for line in fault.lines)]))
    if not parts:
        raise SheetDevError(f"{table.name} has no parts to make. Give a row with a quantity of 1 or more.")
    notes = [*table.notes, *(f"Left out: {line}" for fault in faults for line in fault.lines)]
    notes += list_warnings(table, parts, options, defaults.settings.units)
    marked = told_apart(parts)
    sheets = progress.finish(search_sheets(marked))
    return nested(marked, sheets, defaults.settings, notes, [table.path] if table.path else [])


def nested(
    parts: tuple[JobPart, ...],
    sheets: tuple[Sheet, ...],
    settings: Settings,
    notes: Sequence[str] = (),
    files: Sequence[Path] = (),
) -> Job:
    """Return the job whose parts lie on these sheets, with all its warnings, once the nest has been checked."""
    warnings = [*notes, *(f"{part.mark}: {warning}" for part in parts for warning in part.development.warnings)]
    inputs = (*files, *(file for part in parts for file in part.development.inputs))
    made = Job(settings, parts, sheets, (*warnings, *solver_warnings(sheets)), inputs)
    check_nest(made)
    return made


def _parts(table: JobList, defaults: Defaults) -> tuple[list[JobPart], list[RowFault]]:
    """All rows are read before any is developed, so that too many blanks are refused quickly."""
    entries: list[Entry] = []
    faults, blanks = [], 0
    for k, row in enumerate(table.rows):
        progress.report("Reading", k / len(table.rows))
        try:
            entries.append(entry_of(row, table, defaults))
        except RowFault as fault:
            faults.append(fault)
            continue
        check_blank_count(blanks := blanks + entries[-1].quantity * entries[-1].order.settings.pieces)
    parts, blanks = [], 0
    for k, entry in enumerate(entry for entry in entries if entry.quantity):
        progress.report("Developing", k / len(entries))
        try:
            parts.append(developed(entry, defaults.settings.units))
        except SheetDevError as refusal:
            faults.append(RowFault.of(entry.row, entry.name, refusal, table))
            faults[-1].lines += [f"{row_title(entry.row, entry.name)}: {note}" for note in entry.order.notes]
            continue
        check_blank_count(blanks := blanks + entry.quantity * len(parts[-1].development.pieces))
    return parts, sorted(faults, key=lambda fault: fault.row)

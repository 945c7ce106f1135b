"""`sheet_dev.job`, and what it returns."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from .. import progress
from ..errors import Message, SheetDevError, Voice, say
from ..nesting.check import check_nest
from ..nesting.nest import JobPart, Nest, Sheet
from ..options.nesting import SKIP_BAD_ROWS
from ..options.settings import Settings, update_for_output
from ..options.units import counted
from ..writers.files import check_not_inputs
from ..writers.nest_files import left_over, nest_files
from ..writers.papers.lettering import name_warnings
from ..writers.saving import save_and_warn
from ..writers.tables.cut_list import sheet_words, total_words
from ..writers.tables.nest_report import nest_report
from .developing import Entry, check_blank_count, develop_entry, distinguish_marks, search_sheets, solver_warnings
from .doubts import list_warnings
from .faults import JobListVoice, RowFault, column_at_fault
from .job_list import JobList, list_dictionaries, read_job_list
from .models import split_bodies
from .rows import Defaults, read_defaults, read_entry

_MOST_SHEETS_LISTED = 12


@dataclass(frozen=True, eq=False, repr=False)
class Job(Nest):
    """A nested job. `save`, `report`, `summary` and `warnings` are public."""

    def save(self, path: str | os.PathLike[str], *more: str | os.PathLike[str], **options: object) -> list[Path]:
        """Write files in the formats that their extensions name, all or none, and return their paths.

        An SVG or a DXF is written for each sheet. Output options given here replace those given to `job`.
        A doubt about the files is a `UserWarning`.
        """
        return save_and_warn(self, (path, *more), options)

    def files(self, paths: Sequence[Path], options: Mapping[str, object]) -> dict[Path, bytes]:
        """Return the content of each file that `save` would write for these paths and output options."""
        settings = update_for_output(self.settings, options, fixed=("face", "wrap", "separate_files"))
        files = nest_files(replace(self, settings=settings), paths)
        check_not_inputs(files, self.inputs)
        return files

    def file_warnings(self, paths: Sequence[Path], options: Mapping[str, object], written: Sequence[Path]) -> list[str]:
        """Warn of names that a PDF cannot show, and of sheets' files that are left from an earlier nest.

        `paths` and `options` are those that `files` was given, and `written` are all the files of this run.
        """
        names = [update_for_output(self.settings, options).name, *(part.mark for part in self.parts)]
        return name_warnings(names, paths) + left_over(paths, [*written, *self.inputs])

    def report(self) -> dict[str, Any]:
        """The JSON report, as plain lists and dictionaries."""
        return nest_report(self)

    def summary(self) -> str:
        """The main figures in a few lines."""
        lines = [sheet_words(sheet, self.settings.units) for sheet in self.sheets[:_MOST_SHEETS_LISTED]]
        if len(self.sheets) > _MOST_SHEETS_LISTED:
            lines.append("...")
        return "\n".join([*lines, total_words(self)])

    def __repr__(self) -> str:
        return f"<Job: {counted(len(self.parts), 'part')} on {counted(len(self.sheets), 'sheet')}>"


def job(rows: str | os.PathLike[str] | Iterable[Mapping[str, object]], /, **options: object) -> Job:
    """Develop each row of a CSV or XLSX file, or of a list of dictionaries, and nest all the blanks.

    The options are the rows' defaults, and those of the nest. docs/jobs.md lists the columns.
    """
    skips_bad_rows = SKIP_BAD_ROWS.parse(options.pop("skip_bad_rows", None), 1.0)
    table = read_job_list(Path(rows)) if isinstance(rows, str | os.PathLike) else list_dictionaries(rows)
    defaults = read_defaults(options, table)
    # All rows are read before any is developed, so that too many blanks are refused quickly.
    entries, reading_faults = _read_entries(table, defaults)
    parts, developing_faults = _develop_entries(entries, table, defaults.settings.units)
    faults = sorted([*reading_faults, *developing_faults], key=lambda fault: fault.row)
    if faults and not (skips_bad_rows and parts):
        raise _refuse_rows(table, faults, has_good_rows=bool(parts))
    if not parts:
        raise SheetDevError(f"{table.name} has no parts to make. Give a row with a quantity of 1 or more.")
    notes = [*table.notes, *(f"Left out: {line}" for fault in faults for line in fault.lines)]
    notes += list_warnings(table, parts, options, defaults.settings.units)
    bodies = []
    for part in parts:
        bodies += (split := split_bodies(part))
        if len(split) > 1:
            notes += [_add_mark(part.mark, warning) for warning in part.developed.warnings]
    marked = distinguish_marks(bodies)
    sheets = progress.finish(search_sheets(marked))
    return assemble_job(marked, sheets, defaults.settings, notes, [table.path] if table.path else [])


def assemble_job(
    parts: tuple[JobPart, ...],
    sheets: tuple[Sheet, ...],
    settings: Settings,
    notes: Sequence[str] = (),
    files: Sequence[Path] = (),
) -> Job:
    """Return the job whose parts lie on these sheets, with all its warnings, once the nest has been checked."""
    warnings = [*notes, *(_add_mark(part.mark, warning) for part in parts for warning in part.developed.warnings)]
    inputs = (*files, *(file for part in parts for file in part.developed.inputs))
    made = Job(settings, parts, sheets, (*warnings, *solver_warnings(sheets)), inputs)
    check_nest(made)
    return made


def _add_mark(mark: str, warning: str) -> str:
    """Put a part's mark before its warning. One that can be worded again stays so."""
    if not isinstance(warning, Message):
        return f"{mark}: {warning}"
    return Message(lambda voice: f"{mark}: {say(warning, voice)}", warning.units)


def _read_entries(table: JobList, defaults: Defaults) -> tuple[list[Entry], list[RowFault]]:
    entries, faults, blanks = [], [], 0
    for k, row in enumerate(table.rows):
        progress.report("Reading", k / len(table.rows))
        try:
            entry = read_entry(row, table, defaults)
        except RowFault as fault:
            faults.append(fault)
            continue
        entries.append(entry)
        blanks += entry.quantity * entry.order.settings.pieces
        check_blank_count(blanks)
    return entries, faults


def _develop_entries(entries: Sequence[Entry], table: JobList, units: str) -> tuple[list[JobPart], list[RowFault]]:
    rows = {row.number: row for row in table.rows}
    parts, faults, blanks = [], [], 0
    for k, entry in enumerate(entry for entry in entries if entry.quantity):
        progress.report("Developing", k / len(entries))
        try:
            job_part = develop_entry(entry, units)
        except SheetDevError as refusal:
            column = column_at_fault(refusal, rows[entry.row])
            faults.append(RowFault(entry.row, entry.name, [(column, refusal)], entry.order.notes))
            continue
        parts.append(_reword_warnings(job_part, JobListVoice(entry.order.settings.units)))
        blanks += entry.quantity * len(job_part.developed.pieces)
        check_blank_count(blanks)
    return parts, faults


def _reword_warnings(job_part: JobPart, voice: Voice) -> JobPart:
    part = job_part.developed
    warnings = tuple(say(warning, voice) for warning in part.warnings)
    return replace(job_part, developed=replace(part, warnings=warnings))


def _refuse_rows(table: JobList, faults: Sequence[RowFault], has_good_rows: bool) -> SheetDevError:
    them = "them" if len(faults) > 1 else "it"

    def wording(voice: Voice) -> str:
        remedy = f"Correct {them}"
        if has_good_rows:
            remedy += f", or leave {them} out{voice.aside('skip_bad_rows')}"
        heading = f"{table.name} has {counted(len(faults), 'faulty row')}, so nothing was made. {remedy}."
        return "\n".join([heading, *(line for fault in faults for line in fault.lines)])

    return SheetDevError(wording)

"""Writing a set of files whole or not at all, and never over a file that was read."""

import errno
import os
import re
import secrets
import shutil
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from ..errors import SheetDevError
from ..options.units import first_few


def check_not_inputs(paths: Iterable[Path], inputs: Iterable[Path]) -> None:
    """Refuse to write to any of the inputs. The files themselves are compared, whatever their links or letter case."""
    read = {_identity(path) for path in inputs}
    for path in paths:
        if _identity(path) in read:
            raise SheetDevError(
                f"'{path}' is one of the sections or lists that were read, and would be lost. Write to another file."
            )


def write_all(files: Mapping[Path, bytes]) -> None:
    """Write all the files, or refuse and leave the old ones as they were.

    Each is first finished as a draft beside its target. The drafts then take the targets' places, and if one of
    them cannot, the targets that were already replaced are put back from their backups.
    """
    _check_distinct(files)
    targets: dict[Path, Path] = {}
    drafts: dict[Path, Path] = {}
    backups: dict[Path, Path] = {}
    replaced: list[Path] = []
    try:
        for path, content in files.items():
            with _refusing_failure(path):
                target = Path(os.path.realpath(path))  # A link keeps pointing at the new file.
                if target in drafts:
                    continue
                targets[path], drafts[target] = target, _temporary_path(target)
                _write_draft(drafts[target], content, target)
                if target.exists() and len(files) > 1:
                    backups[target] = _temporary_path(target)
                    _back_up(target, backups[target])
        for path, target in targets.items():
            with _refusing_failure(path):
                os.replace(drafts[target], target)
                replaced.append(target)
    except BaseException:
        _put_back(replaced, backups)
        raise
    finally:
        for scrap in (*drafts.values(), *backups.values()):
            with suppress(OSError, ValueError):
                scrap.unlink()


@contextmanager
def _refusing_failure(path: Path) -> Iterator[None]:
    """Turn the system's failure to write a file into a refusal that names it."""
    try:
        yield
    except (OSError, ValueError) as error:
        if isinstance(error, FileNotFoundError):
            cause = "its folder does not exist"
        else:
            cause = getattr(error, "strerror", None) or str(error)
        remedy = "Close it if it is open, or choose" if isinstance(error, PermissionError) else "Choose"
        raise SheetDevError(
            f"'{path}' cannot be written: {cause}. {remedy} a file in a folder that you can write to."
        ) from None


def stale_warnings(asked: Iterable[Path], current: Iterable[Path], noun: str) -> list[str]:
    """Warn of files that look like one of a numbered set, such as nest-3.dxf for nest.dxf, but are not current.

    Names match in any letter case, as they do on Windows and macOS. There a file that was just written may keep
    the spelling of the one that it replaced, so the files themselves are compared with the current ones.
    """
    kept = {_identity(path) for path in current}
    stale = set()
    for path in asked:
        pattern = re.compile(rf"{re.escape(_caseless(path.stem))}(-\d+)?{re.escape(_caseless(path.suffix))}")
        namesakes = (file for file in path.parent.glob("*") if pattern.fullmatch(_caseless(file.name)))
        stale |= {file.name for file in namesakes if _identity(file) not in kept}
    if not stale:
        return []
    return [f"The folder also has {first_few(sorted(stale))}, from before. Do not cut them with this {noun}."]


def _caseless(name: str) -> str:
    """macOS may also store an accented letter as a letter and an accent."""
    return unicodedata.normalize("NFD", name).casefold()


def _identity(path: Path) -> object:
    """Return a value that is equal for any two paths to one file, whether or not that exists yet."""
    try:
        status = path.stat()
    except (OSError, ValueError):
        return os.path.normcase(os.path.abspath(path) if "\0" in str(path) else os.path.realpath(path))
    return (status.st_dev, status.st_ino) if status.st_ino else os.path.normcase(os.path.realpath(path))


def _check_distinct(files: Mapping[Path, bytes]) -> None:
    first_of: dict[object, Path] = {}
    for path in files:
        first = first_of.setdefault(_identity(path), path)
        if files[first] != files[path]:
            raise SheetDevError(f"'{first}' and '{path}' are one file, so one would be lost. Give each its own.")


def _temporary_path(target: Path) -> Path:
    return target.with_name(f".sheet-dev-{secrets.token_hex(6)}.tmp")


def _write_draft(draft: Path, content: bytes, target: Path) -> None:
    if target.exists():
        if not target.is_file():
            raise OSError(errno.EISDIR, "it is a folder or a device")
        target.open("ab").close()  # Fails now, not halfway, if it is read-only or locked.
    with draft.open("xb") as stream:
        stream.write(content)
    if target.exists():
        shutil.copymode(target, draft)


def _back_up(target: Path, backup: Path) -> None:
    try:
        os.link(target, backup)
    except OSError:  # Not every file system has links.
        shutil.copy2(target, backup)


def _put_back(replaced: list[Path], backups: dict[Path, Path]) -> None:
    """Undo the writing. A backup that cannot be put back is taken off the list, so that it is not deleted."""
    stranded = []
    for target in replaced:
        try:
            if target in backups:
                os.replace(backups[target], target)
            else:
                target.unlink()
        except OSError:
            if target in backups:
                stranded.append(f"'{target}' is now '{backups.pop(target)}'")
    if stranded:
        raise SheetDevError(f"Writing failed, and the old {', '.join(stranded)}. Rename it back, and try again.")

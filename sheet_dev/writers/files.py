"""Writing files whole or not at all."""

import errno
import os
import re
import secrets
import shutil
import unicodedata
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from ..errors import SheetDevError
from ..options.units import first_few


def check_not_inputs(paths: Iterable[Path], inputs: Iterable[Path]) -> None:
    """The files themselves are compared, so that letter case and links do not matter."""
    read = {_identity(path) for path in inputs}
    for path in paths:
        if _identity(path) in read:
            raise SheetDevError(
                f"'{path}' is one of the sections or lists that were read, and would be lost. Write to another file."
            )


def write_all(files: Mapping[Path, bytes]) -> None:
    """Each file is finished under another name first. If one cannot take its place, the others are put back."""
    _check_distinct(files)
    targets: dict[Path, Path] = {}
    drafts: dict[Path, Path] = {}
    spares: dict[Path, Path] = {}
    replaced: list[Path] = []
    path = Path()
    try:
        try:
            for path in files:
                if (target := Path(os.path.realpath(path))) in drafts:  # A link keeps pointing at the new file.
                    continue
                targets[path], drafts[target] = target, _beside(target)
                _write_draft(drafts[target], files[path], target)
                if target.exists() and len(files) > 1:
                    spares[target] = _beside(target)
                    _keep(target, spares[target])
            for path, target in targets.items():  # noqa: B007 (the message names it)
                os.replace(drafts[target], target)
                replaced.append(target)
        except BaseException:
            _put_back(replaced, spares)
            raise
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or str(error)
        cause = "its folder does not exist" if isinstance(error, FileNotFoundError) else cause
        close = "Close it if it is open, or choose" if isinstance(error, PermissionError) else "Choose"
        raise SheetDevError(
            f"'{path}' cannot be written: {cause}. {close} a file in a folder that you can write to."
        ) from None
    finally:
        for scrap in (*drafts.values(), *spares.values()):
            with suppress(OSError, ValueError):
                scrap.unlink()


def stale_warnings(asked: Iterable[Path], current: Iterable[Path], noun: str) -> list[str]:
    """Warn of files that look like one of a numbered set, such as nest-3.dxf for nest.dxf, but are not current.

    Names match in any letter case, as they do on Windows and macOS. There a file that was just written may keep
    the spelling of the one that it replaced, so the files themselves are compared with the current ones.
    """
    kept = {_identity(path) for path in current}
    stale = set()
    for path in asked:
        like = re.compile(rf"{re.escape(_caseless(path.stem))}(-\d+)?{re.escape(_caseless(path.suffix))}")
        namesakes = (each for each in path.parent.glob("*") if like.fullmatch(_caseless(each.name)))
        stale |= {each.name for each in namesakes if _identity(each) not in kept}
    if not stale:
        return []
    return [f"The folder also has {first_few(sorted(stale))}, from before. Do not cut them with this {noun}."]


def _caseless(name: str) -> str:
    """macOS may also store an accented letter as a letter and an accent."""
    return unicodedata.normalize("NFD", name).casefold()


def _identity(path: Path) -> object:
    try:
        status = path.stat()
    except (OSError, ValueError):
        return os.path.normcase(os.path.abspath(path) if "\0" in str(path) else os.path.realpath(path))
    return (status.st_dev, status.st_ino) if status.st_ino else os.path.normcase(os.path.realpath(path))


def _check_distinct(files: Mapping[Path, bytes]) -> None:
    first_of: dict[object, Path] = {}
    for path in files:
        if files[first := first_of.setdefault(_identity(path), path)] != files[path]:
            raise SheetDevError(f"'{first}' and '{path}' are one file, so one would be lost. Give each its own.")


def _beside(target: Path) -> Path:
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


def _keep(target: Path, spare: Path) -> None:
    try:
        os.link(target, spare)
    except OSError:  # Not every file system has links.
        shutil.copy2(target, spare)


def _put_back(replaced: list[Path], spares: dict[Path, Path]) -> None:
    """A spare that cannot be put back is taken off the list, so that it is not deleted."""
    stranded = []
    for target in replaced:
        try:
            os.replace(spares[target], target) if target in spares else target.unlink()
        except OSError:
            if target in spares:
                stranded.append(f"'{target}' is now '{spares.pop(target)}'")
    if stranded:
        raise SheetDevError(f"Writing failed, and the old {', '.join(stranded)}. Rename it back, and try again.")

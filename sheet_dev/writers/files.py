"""Writing files whole or not at all."""

import errno
import os
import secrets
import shutil
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from ..errors import SheetDevError


def write_all(files: Mapping[Path, bytes]) -> None:
    """Each file is finished under another name first. None is replaced until all are ready."""
    drafts: dict[Path, tuple[Path, Path]] = {}
    path = Path()
    try:
        for path, content in files.items():
            target = Path(os.path.realpath(path))  # A link keeps pointing at the new file.
            if target.exists():
                if not target.is_file():
                    raise OSError(errno.EISDIR, "it is a folder or a device")
                target.open("ab").close()  # Fails now, not halfway, if it is read-only or locked.
            draft = target.with_name(f".sheet-dev-{secrets.token_hex(6)}.tmp")
            with draft.open("xb") as stream:
                drafts[path] = draft, target
                stream.write(content)
            if target.exists():
                shutil.copymode(target, draft)
        for path in drafts:
            os.replace(*drafts[path])
    except (OSError, ValueError) as error:
        cause = (
            "its folder does not exist"
            if isinstance(error, FileNotFoundError)
            else getattr(error, "strerror", str(error))
        )
        raise SheetDevError(
            f"'{path}' cannot be written: {cause}. Choose a file in a folder that you can write to."
        ) from None
    finally:
        for draft, _ in drafts.values():
            with suppress(OSError):
                draft.unlink()

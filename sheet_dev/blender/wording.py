"""Messages in Blender's words: it has fields where the command line has flags."""

import re

from ..fittings.catalog import FITTINGS
from ..options.nesting import NEST_OPTIONS
from ..options.settings import OPTIONS

_TITLES = {
    option.flag: option.title
    for option in (*OPTIONS.values(), *NEST_OPTIONS.values(), *(s for f in FITTINGS.values() for s in f.sizes))
}
_FLAGS = "|".join(sorted(_TITLES, key=len, reverse=True))
_ASIDE = re.compile(r" \(--[a-z-]+(?: [^)]*)?\)")
_FLAG = re.compile(rf"(?<= )(?:{_FLAGS})\b")


def without_flags(message: str) -> str:
    return _FLAG.sub(lambda flag: _TITLES[flag[0]], _ASIDE.sub("", message))

"""Messages in Blender's words: it has fields where the command line has flags."""

import re

from ..errors import SheetDevError, Voice, Wording, say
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


class BlenderVoice(Voice):
    """Names an option by the title of its field."""

    def option(self, name: str, value: str = "") -> str:
        """Name an option within a sentence, with a value for it if one is given: "Outline 2"."""
        return f"{name.replace('_', ' ').title()} {value}".rstrip()

    def aside(self, name: str, value: str = "") -> str:
        """Add nothing: the sentence has already named the field."""
        return ""


def refusal_text(refusal: SheetDevError) -> str:
    """Return a refusal as Blender shows it, in the units that it was raised in."""
    return without_flags(refusal.wording(BlenderVoice(refusal.units or "mm")))


def warning_text(message: str | Wording, units: str) -> str:
    """Return a warning or a note as Blender shows it, with its lengths in these units."""
    return without_flags(say(message, BlenderVoice(units)))


def without_flags(message: str) -> str:
    return _FLAG.sub(lambda flag: _TITLES[flag[0]], _ASIDE.sub("", message))

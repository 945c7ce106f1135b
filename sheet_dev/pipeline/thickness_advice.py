"""Refuse a thickness or a bend radius that the part has no room for, and advise one that has been tried."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from ..errors import SheetDevError, Voice
from ..loft.unrolling.interference import Interference
from ..options.settings import Settings
from ..options.units import MM_PER, length_text, place_text
from .shop_figures import MARGIN, shop_figure

Trial = Callable[[Settings], object]
"""Makes the part with other settings. It raises `Interference` if the sheet has no room."""

_PRECISION = 1e-3
"""Fraction of the limit to which it is found. That is far finer than the figure that is advised."""
_SMALLEST = 1e-4
"""Fraction of the refused value, or of the part's size if that is less, below which nothing is tried."""
_ALSO_CHECKED = (0.97, 0.9, 0.75, 0.5, 0.25)
"""Fractions of the advised figure that must work too. Thinner sheet can change the surface, and so fail again."""
_BELOW_A_FAILURE = 0.98
"""Fraction of a failed check from which the search begins again."""


def advise_thickness(fault: Interference, settings: Settings, quick_trial: Trial, full_trial: Trial) -> SheetDevError:
    """Return the refusal for an interference. It blames the bend radius if that was given and a smaller one will do.

    The search uses `quick_trial`, which keeps the surfaces that it has. `full_trial` runs the whole order, and has
    the last word.
    """
    search = _Search(fault.part_size, MM_PER[settings.units], quick_trial, full_trial)
    radius_can_help = settings.inside_radius > 0 and _has_room(full_trial, replace(settings, bend_radius=0.0))

    if settings.bend_radius and radius_can_help:
        radius = search.find_largest(settings.bend_radius, lambda value: replace(settings, bend_radius=value))
        return _refusal(fault, "bend_radius", settings.bend_radius, radius)

    if thickness := search.find_largest(settings.thickness, lambda value: replace(settings, thickness=value)):

        def or_smaller_radius(voice: Voice) -> str:
            return f", or a smaller bend radius{voice.aside('bend_radius')}" if radius_can_help else ""

        return _refusal(fault, "thickness", settings.thickness, thickness, or_smaller_radius)

    unset = replace(settings, bend_radius=None)
    thickness = search.find_largest(settings.thickness, lambda value: replace(unset, thickness=value))
    return _refusal(
        fault, "thickness", settings.thickness, thickness, lambda voice: ", and leave the bend radius unset"
    )


@dataclass(frozen=True)
class _Search:
    part_size: float
    mm_per_unit: float
    quick_trial: Trial
    full_trial: Trial

    def find_largest(self, refused: float, settings_with: Callable[[float], Settings]) -> float:
        """Return the largest shop figure, in mm, up to which the sheet has room with a margin; or 0 if none has."""
        smallest = _SMALLEST * min(refused, self.part_size)
        trial, too_large = self.quick_trial, refused

        def works(value: float) -> bool:
            return _has_room(trial, settings_with(value))

        while works(smallest) and too_large > smallest:
            figure = shop_figure(_bisect(smallest, too_large, works), -1, self.mm_per_unit)
            failed = [figure * fraction for fraction in _ALSO_CHECKED if not works(figure * fraction)]
            for value in (figure, figure / (1 - MARGIN)):  # The figure itself, and the far side of its margin.
                if not _has_room(self.full_trial, settings_with(value)):
                    failed.append(value)
            if not failed:
                return figure
            # The quick trial has misled the search once, and would again.
            trial, too_large = self.full_trial, _BELOW_A_FAILURE * min(failed)
        return 0.0


def _bisect(low: float, high: float, works: Callable[[float], bool]) -> float:
    """Return the largest value that works. The two ends may be many powers of ten apart, so their ratio is halved."""
    while high - low > low * _PRECISION:
        middle = math.sqrt(low * high)
        if works(middle):
            low = middle
        else:
            high = middle
    return low


def _has_room(trial: Trial, settings: Settings) -> bool:
    try:
        trial(settings)
    except Interference:
        return False
    except SheetDevError:
        pass  # Another fault, with a remedy of its own.
    return True


def _refusal(
    fault: Interference, option: str, refused: float, largest: float, ending: Callable[[Voice], str] = lambda voice: ""
) -> SheetDevError:
    """Word the refusal. `ending` follows the range that is advised, if there is one."""
    noun = option.replace("_", " ")

    def wording(voice: Voice) -> str:
        cause = (
            f"A {noun} of {length_text(refused, voice.units)} swallows {fault.section}, or an edge of it, "
            f"at {place_text(fault.place, voice.units)}."
        )
        if not largest:
            return f"{cause} Give a {noun} of 0."
        return f"{cause} Give a {noun} from 0 to {length_text(largest, voice.units)}{ending(voice)}."

    return SheetDevError(wording, [fault.place], option)

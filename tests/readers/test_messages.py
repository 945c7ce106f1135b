"""The readers' refusals and notes name options through the voice, so that each front end can word them."""

import pytest

from sheet_dev import SheetDevError, section
from sheet_dev.errors import Voice, say
from sheet_dev.options.settings import Settings
from sheet_dev.readers.inputs import read_in_place
from tests.shapes import FIXTURES

TWO_SQUARES = '<rect width="100" height="100"/><rect x="200" width="50" height="50"/>'
WIDE_GAP = '<path d="M0 0H100V100H0V20"/>'


class PanelVoice(Voice):
    def option(self, name, value=""):
        return f"<{name} {value}>"


def drawing(tmp_path, shapes):
    path = tmp_path / "a.svg"
    path.write_text(f'<svg width="500mm" height="500mm" viewBox="0 0 500 500">{shapes}</svg>')
    return path


@pytest.mark.parametrize(
    ("shapes", "options", "option"),
    [(TWO_SQUARES, {"outline": 3}, "outline"), (WIDE_GAP, {}, "open"), (TWO_SQUARES, {"chord": 100}, "chord")],
)
def test_a_refusal_carries_its_option_and_names_it_through_the_voice(tmp_path, shapes, options, option):
    with pytest.raises(SheetDevError) as caught:
        section(drawing(tmp_path, shapes), **options)
    assert caught.value.option == option
    assert f"--{option}" in str(caught.value)
    assert f"<{option} " in caught.value.wording(PanelVoice())
    assert "--" not in caught.value.wording(PanelVoice())


@pytest.mark.parametrize(("name", "option"), [("cases/mm_flagged_inch.dxf", "file_units"), ("selig.dat", "chord")])
def test_a_note_names_its_option_through_the_voice(name, option):
    note = section(FIXTURES / name, units="mm").notes[0]
    assert f"<{option} " in say(note, PanelVoice())
    assert " --" not in say(note, PanelVoice())


def test_advice_for_one_of_two_drawings_can_be_worded_again(tmp_path):
    path = drawing(tmp_path, TWO_SQUARES)
    (note,) = read_in_place([path, path], Settings())[1].notes
    assert note.endswith("--outline 0,N.")
    assert say(note, PanelVoice()).endswith("<outline 0,N>.")
    with pytest.raises(SheetDevError) as caught:
        read_in_place([path, path], Settings().updated({"outline": (3, 1)}))
    assert caught.value.option == "outline"
    assert caught.value.wording(PanelVoice()).endswith("<outline N,1>.")

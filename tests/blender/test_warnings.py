"""What the operators say in the status bar about files and nests, when they do their work but have a doubt."""

import bpy
import ezdxf
import pytest

from sheet_dev.blender.common import Operator
from sheet_dev.nesting import solver
from tests.blender.scene import nest_report, reopen, select, transition


@pytest.fixture
def warnings(monkeypatch):
    """Blender gives a script no way to read an operator's reports, so they are noted on their way."""
    heard, warn = [], Operator.warn

    def note(operator, messages):
        heard.extend(messages)
        warn(operator, messages)

    monkeypatch.setattr(Operator, "warn", note)
    return heard


def nest_cones(quantity, name="Cone", sheet=(1.1, 0.6)):
    part = bpy.data.objects.get(name) or transition(kind="CONE")
    part.name, part.sheet_dev.quantity = name, quantity
    select(part)
    bpy.ops.sheet_dev.nest(effort=0.01, sheet=sheet)


def test_a_failure_of_the_solver_is_reported_and_stays_with_the_nest(warnings, tmp_path, monkeypatch):
    (tmp_path / "failing.py").write_text("input(); print('ready', flush=True); raise SystemExit(1)")
    monkeypatch.setattr(solver, "_PROGRAM", tmp_path / "failing.py")
    nest_cones(3, sheet=(2.5, 1.25))
    (warning,) = warnings
    assert warning.startswith("The nesting solver failed on ")
    assert warning in bpy.context.scene.sheet_dev.nest.summary
    reopen(tmp_path)
    assert nest_report()["warnings"] == [warning]


def test_sheets_left_from_a_larger_nest_are_named(warnings, tmp_path):
    nest_cones(8)
    bpy.ops.sheet_dev.export_nest(filepath=str(tmp_path / "nest.dxf"))
    *_, last = sorted(tmp_path.iterdir())
    assert warnings == []
    nest_cones(2)
    bpy.ops.sheet_dev.export_nest(filepath=str(tmp_path / "nest.dxf"))
    (warning,) = warnings
    assert last.name in warning


@pytest.mark.parametrize("operator", ["export", "export_nest"])
def test_a_name_that_runs_right_to_left_is_questioned_in_a_pdf_alone(operator, warnings, tmp_path):
    nest_cones(1, "קונוס")
    getattr(bpy.ops.sheet_dev, operator)(filepath=str(tmp_path / "a.svg"))
    assert warnings == []
    getattr(bpy.ops.sheet_dev, operator)(filepath=str(tmp_path / "a.pdf"))
    (warning,) = warnings
    assert "קונוס" in warning


@pytest.mark.parametrize(
    ("options", "meters", "is_warned"),
    [({}, 10.16, False), ({"units": "mm"}, 10.16, True), ({"file_units": "mm"}, 0.4, False)],
)
def test_a_drawing_that_declares_the_wrong_unit_can_be_overruled(options, meters, is_warned, warnings, tmp_path):
    document = ezdxf.new(units=ezdxf.units.IN)
    document.modelspace().add_lwpolyline([(0, 0), (400, 0), (400, 300), (0, 300)], close=True)
    document.saveas(tmp_path / "a.dxf")
    bpy.ops.sheet_dev.import_section(filepath=str(tmp_path / "a.dxf"), **options)
    (spline,) = bpy.context.object.data.splines
    assert 2 * max(point.co.x for point in spline.points) == pytest.approx(meters)
    assert ["File Units" in warning for warning in warnings] == [True] * is_warned

"""Any change to what a nest was made from makes the export refuse, and the panel say so. Nothing else does."""

import json
from dataclasses import fields, replace

import bpy
import numpy as np
import pytest

from sheet_dev.blender.live.nest_status import why_out_of_date
from sheet_dev.blender.live.orders import read_order
from sheet_dev.blender.stored.option_properties import FILE_OPTIONS, MODEL_OPTIONS, PATTERN_OPTIONS
from sheet_dev.options.nesting import NEST_OPTIONS
from sheet_dev.options.settings import OPTIONS
from tests.blender.scene import assert_sheets_show, fitting, hole_in, nest_report, reopen, select, transition


def nested():
    bpy.context.scene.sheet_dev.settings.thickness = 0.001
    hood, hopper = transition(), transition(kind="HOPPER", location=(2, 0, 0))
    hole = hole_in(hood)
    select(hood, hopper)
    bpy.ops.sheet_dev.nest(effort=0.01)
    return hood, hopper, hole


def assert_is_up_to_date():
    assert why_out_of_date(bpy.context) == ""
    assert_sheets_show(nest_report())


def assert_is_out_of_date(reason="press Nest Selected again"):
    assert reason in why_out_of_date(bpy.context)
    with pytest.raises(RuntimeError, match=reason):
        nest_report()


def change(holder, option):
    """Give an option another value that it may have. Returns the properties as they were."""
    name = f"use_{option.name}" if option.default is None else option.name
    value = getattr(holder, name)
    before = {name: value[:] if option.counts and name == option.name else value}
    if isinstance(value, bool):
        other = not value
    elif option.choices:
        other = next(choice for choice in option.choices[::-1] if choice != value)
    elif option.kind == "text":
        other = {"seam": "+x", "k_table": "1:0.41"}[name]
    else:
        step = 1 if option.kind == "integer" else 0.001
        other = np.add(value, step).tolist()
    setattr(holder, name, other)
    return before


def test_every_option_of_a_part_or_of_the_nest_makes_it_out_of_date_until_it_is_set_back():
    _, hopper, _ = nested()
    of_part = [(hopper.sheet_dev.settings, option) for option in PATTERN_OPTIONS if option.name != "units"]
    of_nest = [(bpy.context.scene.sheet_dev.nest, option) for option in NEST_OPTIONS.values()]
    for holder, option in of_part + of_nest:
        before = change(holder, option)
        assert_is_out_of_date("shows an old pattern" if hopper.sheet_dev.problem else "press Nest Selected again")
        for name, value in before.items():
            setattr(holder, name, value)
        assert why_out_of_date(bpy.context) == "", option.name
    assert_is_up_to_date()


def test_every_option_is_either_recorded_or_cannot_reach_a_nest():
    """The rest are given by objects in Blender, so the blanks tell, or are chosen when the nest is written."""
    unrecorded = set(OPTIONS) - {option.name for option in (*PATTERN_OPTIONS, *MODEL_OPTIONS, *FILE_OPTIONS)}
    of_files, of_objects = {"open", "chord", "outline", "file_units"}, {"pins", "hole", "end_on"}
    assert unrecorded == of_files | of_objects | {"height", "offset", "tilt", "twist"}


def test_the_fingerprint_covers_every_option_and_every_field_of_a_section():
    job = read_order(transition(), bpy.context.evaluated_depsgraph_get())
    first, second = job.order.sections
    shaping = set(OPTIONS) - {option.name for option in FILE_OPTIONS}
    orders = [replace(job.order, settings=replace(job.settings, **{name: "other"})) for name in shaping]
    orders += [replace(job.order, sections=(first, replace(second, **{f.name: "other"}))) for f in fields(second)]
    orders += [replace(job.order, **{f.name: "other"}) for f in fields(job.order) if f.name != "settings"]
    assert len({job.fingerprint, *(replace(job, order=order).fingerprint for order in orders)}) == 1 + len(orders)


@pytest.mark.parametrize("is_reopened", [False, True])
def test_galvanized_is_not_nested_with_steel(is_reopened, tmp_path):
    hood, _, _ = nested()
    hood.sheet_dev.settings.material = "galvanized"
    if is_reopened:
        reopen(tmp_path)
    assert_is_out_of_date()
    bpy.ops.sheet_dev.nest()
    assert sorted(sheet["material"]["name"] for sheet in nest_report()["sheets"]) == ["galvanized", "steel"]


@pytest.mark.parametrize("how", ["moved", "turned about its center", "cleared"])
def test_a_changed_hole(how):
    hood, _, hole = nested()
    if how == "moved":
        hole.location.x += 0.0002
    elif how == "cleared":
        hood.sheet_dev.holes[0].object = None
    else:
        hole.rotation_euler.y = 0.05
    assert_is_out_of_date()


def test_moving_parts_changing_units_and_reopening_change_nothing(tmp_path):
    hood, hopper, hole = nested()
    select(hood, hopper, hole, elbow := fitting(gores=2))
    bpy.ops.sheet_dev.nest()
    bpy.ops.transform.translate(value=(1.3, -2.1, 0.7))
    elbow.rotation_euler.x = 1
    hopper.sheet_dev.settings.dxf_version = "R12"
    bpy.context.scene.unit_settings.system = "IMPERIAL"
    assert_is_up_to_date()
    reopen(tmp_path)
    assert_is_up_to_date()


def test_a_record_from_another_computer_or_from_before_an_option_existed_is_still_good():
    nested()
    nest = bpy.context.scene.sheet_dev.nest
    layout = json.loads(nest.layout)
    for record in layout["parts"]:
        del record["facts"]["match_marks"]
        (blank,) = record["blanks"]
        outline = np.array(blank["outline"]) + 1e-4
        blank["outline"] = np.insert(outline, 1, outline[:2].mean(axis=0), axis=0).tolist()
        record["fingerprint"] = "other"
    nest.layout = json.dumps(layout)
    assert_is_up_to_date()


def test_a_modifier_on_a_sheet_is_refused():
    nested()
    bpy.data.objects["Sheet 1"].modifiers.new("Twice", "ARRAY")
    assert_is_out_of_date("the modifier 'Twice'")

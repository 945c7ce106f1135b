"""The typed view of what is stored says just what is registered."""

import re

import bpy
import pytest

from sheet_dev.blender.stored import properties, schema

SCALARS = {"BOOLEAN": "bool", "INT": "int", "FLOAT": "float", "STRING": "str", "ENUM": "str"}


def view_name(group):
    return group.removeprefix("SHEET_DEV_PG_").title() + "Data"


def type_of(prop):
    if prop.type == "COLLECTION":
        return f"Rows[{view_name(prop.fixed_type.identifier)}]"
    if prop.type == "POINTER":
        target = prop.fixed_type.identifier
        return view_name(target) if target.startswith("SHEET_DEV") else f"{target} | None"
    return "Numbers" if getattr(prop, "is_array", False) else SCALARS[prop.type]


@pytest.mark.parametrize("group", properties.CLASSES, ids=lambda group: group.__name__)
def test_the_view_has_every_stored_property_with_its_type_and_no_other(group):
    stored = {
        name: type_of(group.bl_rna.properties[name])
        for name, declared in group.__annotations__.items()
        if "get" not in declared.keywords  # A field with a getter stores nothing.
    }
    views = [view for view in getattr(schema, view_name(group.__name__)).__mro__ if view.__module__ == schema.__name__]
    typed = {name: kind for view in views for name, kind in view.__annotations__.items() if name != "id_data"}
    assert typed == stored


def test_every_view_is_of_a_registered_group():
    views = {name for name in vars(schema) if re.fullmatch(r"\w+Data", name)} - {"OptionsData"}
    assert views == {view_name(group.__name__) for group in properties.CLASSES}
    assert type_of(bpy.types.Object.bl_rna.properties["sheet_dev"]) == "PartData"
    assert type_of(bpy.types.Scene.bl_rna.properties["sheet_dev"]) == "SceneData"

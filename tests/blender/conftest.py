import bpy
import pytest

import sheet_dev


@pytest.fixture(scope="module", autouse=True)
def _add_on():
    sheet_dev.register()
    yield
    sheet_dev.unregister()


@pytest.fixture(autouse=True)
def _empty_scene():
    bpy.ops.wm.read_homefile(use_empty=True)

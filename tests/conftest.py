import atexit
import os
import shutil
import tempfile

from hypothesis import HealthCheck, settings

# Before bpy is imported: tests must never touch the user's own Blender profile.
os.environ["BLENDER_USER_RESOURCES"] = tempfile.mkdtemp(prefix="sheet-dev-profile-")
os.environ["SHEET_DEV_VALIDATE"] = "1"  # Every piece that a test makes is validated, in other processes too.
atexit.register(shutil.rmtree, os.environ["BLENDER_USER_RESOURCES"], ignore_errors=True)

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

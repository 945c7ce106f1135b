"""Installing the zip into a Blender that has a window, and driving it on a virtual screen."""

import os
import subprocess
import sys
from pathlib import Path

WIDTH, HEIGHT = 1500, 940


def install(archive, profile):
    """Returns the environment in which that Blender has the extension."""
    profile.mkdir(exist_ok=True)
    environment = os.environ | {"BLENDER_USER_RESOURCES": str(profile)}
    command = [os.environ["BLENDER"], "--command", "extension", "install-file", "-r", "user_default", "-e", archive]
    subprocess.run(command, env=environment, check=True, timeout=120)
    return environment


def drive(environment, folder, steps="window_steps.py"):
    """Returns all that Blender printed."""
    screen = ["xvfb-run", "-a", "-s", f"-screen 0 {WIDTH}x{HEIGHT}x24", "timeout", "-s", "KILL", "900"]
    blender = [os.environ["BLENDER"], "-noaudio", "--enable-event-simulate", "-p", "0", "0", str(WIDTH), str(HEIGHT)]
    done = subprocess.run(
        [*screen, *blender, "--python", Path(__file__).with_name(steps)],
        env=environment | {"SHEET_DEV_SHOTS": str(folder), "SHEET_DEV_PYTHON": sys.executable},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    if done.returncode:
        raise RuntimeError(done.stdout)
    return done.stdout

"""The pictures of the manual, each from the product's own output."""

import subprocess
import sys
import tempfile
from pathlib import Path

import bpy
import ezdxf
import fitting_pictures
import numpy as np
from bridge import bridged
from build_extension import build
from ezdxf.addons.drawing import Frontend, RenderContext
from ezdxf.addons.drawing.config import BackgroundPolicy, Configuration
from ezdxf.addons.drawing.layout import Margins, Page
from ezdxf.addons.drawing.svg import SVGBackend
from PIL import Image, ImageDraw, ImageFont

import sheet_dev
from sheet_dev.geometry.views import view_axes
from sheet_dev.writers.drawing.palette import BEND_DOWN, BEND_UP
from tests.installed import window
from tests.shapes import PAIRS

IMAGES = Path(__file__).parent.parent / "docs/images"


def keep(picture, name, method=Image.Quantize.FASTOCTREE):
    picture.convert("RGB").quantize(255, method, dither=Image.Dither.NONE).save(IMAGES / name, optimize=True)


def screenshots(scratch):
    build(scratch)
    window.drive(window.install(next(scratch.glob("*.zip")), scratch / "profile"), scratch)
    for shot, name in (("part.png", "blender.png"), ("fold.png", "fold.png"), ("nest.png", "nest.png")):
        Image.open(scratch / shot).crop((0, 28, 1238, 846)).save(IMAGES / name, optimize=True)


def modelled(scratch):
    build(scratch)
    window.drive(window.install(next(scratch.glob("*.zip")), scratch / "profile"), scratch, "window_models.py")
    keep_modelled(scratch)


def keep_modelled(scratch):
    for name in ("tray-model.png", "tray-part.png", "tray-seams.png", "tray-refused.png", "bracket.png"):
        Image.open(scratch / name).crop((0, 28, 1238, 846)).save(IMAGES / name, optimize=True)
    drawing, backend = ezdxf.readfile(scratch / "tray/Tray.dxf"), SVGBackend()
    on_white = Configuration(background_policy=BackgroundPolicy.WHITE, min_lineweight=6)
    Frontend(RenderContext(drawing), backend, on_white).draw_layout(drawing.modelspace())
    (scratch / "tray.svg").write_text(backend.get_string(Page(0, 0, margins=Margins.all(10))))
    subprocess.run(["rsvg-convert", "-w", "900", "-o", scratch / "tray.png", scratch / "tray.svg"], check=True)
    keep(Image.open(scratch / "tray.png"), "tray-dxf.png")


def shop_files(scratch):
    options = {"height": 350, "offset": (60, 0), "thickness": 1.2, "pieces": 2, "seam_allowance": (0, 12)}
    part = sheet_dev.develop("rect:500x400", "round:315", name="Fan inlet", **options)
    svg, pdf = part.save(scratch / "inlet.svg", scratch / "inlet.pdf")
    subprocess.run(["rsvg-convert", "-b", "white", "-w", "1000", "-o", scratch / "pattern.png", svg], check=True)
    subprocess.run(["pdftoppm", "-r", "120", "-png", "-singlefile", pdf, scratch / "drawing"], check=True)
    for name in ("pattern.png", "drawing.png"):
        keep(Image.open(scratch / name), name)


def review(scratch):
    bpy.ops.wm.read_homefile(use_empty=True)
    sheet_dev.register()
    np.savetxt(scratch / "star.csv", PAIRS["star-round"][0], delimiter=",")
    bpy.ops.sheet_dev.import_section(filepath=str(scratch / "star.csv"))
    bpy.ops.sheet_dev.add_section(shape="round", width=0.24, location=(0, 0, 0.3))
    bpy.ops.object.select_all(action="SELECT")
    bpy.ops.sheet_dev.develop(name="Star to round")
    bpy.ops.sheet_dev.review(filepath=str(scratch / "review.png"), width=1500)
    keep(Image.open(scratch / "review.png"), "review.png")


def bridge_beside_ours():
    ours = sheet_dev.develop(*PAIRS["crossed-ellipses"]).loft.strips[0].middle
    picture, font = Image.new("RGB", (2800, 1500), "white"), ImageFont.truetype("DejaVuSans.ttf", 48)
    pen = ImageDraw.Draw(picture)
    for x, title, surface in ((700, "Bridge Edge Loops", bridged(*ours.rims)[0]), (2100, "Sheet Dev", ours)):
        ends = (surface.ends - surface.vertices.mean(axis=0)) @ view_axes(0.5).T * 1450 / surface.size
        normals = surface.area_vectors @ view_axes(0.5).T / surface.areas[:, None]
        flat = [[tuple(end) for end in ruling] for ruling in (ends[..., :2] * (1, -1) + (x, 720)).tolist()]
        # From the back: far insides first, then near outsides.
        for k in sorted(range(len(surface)), key=lambda k: (normals[k, 2] > 0, ends[k : k + 2, :, 2].mean())):  # noqa: B023
            gray = int(165 + 80 * abs(normals[k] @ (-0.4, 0.5, 0.75)))
            pen.polygon([*flat[k], *flat[k + 1][::-1]], (gray,) * 3, "black", 3)
            for ruling in (k, (k + 1) % len(surface)):
                if surface.is_bend[ruling]:
                    pen.line(flat[ruling], (BEND_UP if surface.angles[ruling] > 0 else BEND_DOWN).color, 6)
        reverse = (surface.is_bend & (surface.angles < 0)).sum()
        words = f"{title}\n{np.degrees(np.abs(surface.angles).sum()):,.0f}° of bending, {reverse} reverse bends"
        pen.multiline_text((x, 1400), words, "black", font, anchor="mm", align="center")
    keep(picture.resize((1400, 750), Image.Resampling.LANCZOS), "bridge.png")


def fittings(scratch):
    for name, path in fitting_pictures.pictures(scratch):
        keep(Image.open(path), name, Image.Quantize.MAXCOVERAGE)


if __name__ == "__main__":
    IMAGES.mkdir(parents=True, exist_ok=True)
    for make in (screenshots, modelled, shop_files, review, fittings):
        if make.__name__ not in (sys.argv[1:] or [make.__name__]):
            continue
        with tempfile.TemporaryDirectory() as folder:
            make(Path(folder))
    bridge_beside_ours()

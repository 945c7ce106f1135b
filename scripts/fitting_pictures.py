"""For the manual: each fitting with its sizes marked, beside its blanks."""

import subprocess
from dataclasses import replace

import numpy as np

import sheet_dev
from sheet_dev.geometry.views import fit_to_box
from sheet_dev.writers.drawing.items import Text, shifted
from sheet_dev.writers.drawing.pattern import piece_lines
from sheet_dev.writers.drawing.sheet_drawing import sheet_drawing
from sheet_dev.writers.papers.formed_view import formed_view
from sheet_dev.writers.papers.page import Page
from sheet_dev.writers.papers.pdf import pdf_of

FITTINGS = {
    "elbow": ("elbow", ["round:300"], {"radius": 450, "angle": 90, "gores": 4}),
    "radius-elbow": ("radius-elbow", ["rect:400x300"], {"radius": 400, "angle": 90, "joint": "pittsburgh"}),
    "offset": ("offset", ["rect:400x300"], {"length": 600, "shift": 200}),
    "branch": ("branch", ["round:400", "round:250"], {"angle": 45, "length": 500, "main_length": 1000, "shift": 30}),
    "breeches": ("breeches", ["round:400", "round:200"], {"height": 300, "spread": 300}),
}
EDGES = {"thickness": 1.5, "flange": (30, 35), "collar": (0, 40), "bolts": 8, "joint": "lap", "match_marks": True}


def pictures(scratch):
    """Each one's name and PNG file."""
    results = {name: sheet_dev.fitting(kind, *ends, **sizes) for name, (kind, ends, sizes) in FITTINGS.items()}
    hole = "round:100@60,-200,140,90,0,0"
    results["edges"] = sheet_dev.develop("rect:400x400", "round:250", height=300, hole=hole, **EDGES)
    pages = {name: _page(result) for name, result in results.items()} | {"overview": _overview()}
    for name, page in pages.items():
        (scratch / "page.pdf").write_bytes(pdf_of([page], name))
        subprocess.run(
            ["pdftoppm", "-r", "120", "-png", "-singlefile", scratch / "page.pdf", scratch / name], check=True
        )
        yield f"{name}.png", scratch / f"{name}.png"


def _overview():
    """Five parts, and the length of coil that they are cut from."""
    rows = [
        {"name": "Inlet", "first": "rect:500x400", "second": "round:315", "height": 350, "offset": (60, 0)},
        {"name": "Elbow", "fitting": "elbow", "first": "round:250"},
        {"name": "Tee", "fitting": "branch", "first": "round:315", "second": "round:200", "angle": 45},
        {
            "name": "Breeches",
            "fitting": "breeches",
            "first": "round:355",
            "second": "round:200",
            "height": 300,
            "spread": 300,
        },
        {"name": "Bend", "fitting": "radius-elbow", "first": "rect:300x250", "flange": 25},
    ]
    job, items = sheet_dev.job(rows, thickness=1, coil=1250, spacing=8), []
    for k, part in enumerate(job.parts):
        box = np.array([(4 + 48 * k, 2), (44 + 48 * k, 44)])
        items += formed_view(part.developed, part.developed.pieces, "", box, 3)
    scale = 234 / job.sheets[0].size[0]
    height = 1250 * scale + 9
    items = shifted(items, np.array([0, height]))
    for item in sheet_drawing(job.sheets[0], job.settings, 40):
        if isinstance(item, Text):
            items.append(replace(item, at=item.at * scale + 3, size=item.size * scale))
        else:
            items.append(replace(item, points=item.points * scale + 3, is_smooth=False))
    return Page((240, height + 46), items)


def _page(result):
    boxes = {"Front": [(2, 2), (92, 78)], "Side": [(92, 2), (150, 78)], "": [(152, 18), (196, 62)]}
    items = [i for view, box in boxes.items() for i in formed_view(result, result.pieces, view, np.array(box), 3, True)]
    outlines = np.concatenate([piece.outline for piece in result.pieces])
    scale, shift = fit_to_box(outlines, np.array([202, 3]), np.array([297, 77]))
    lines = (line for piece in result.pieces for line in piece_lines(piece))
    return Page(
        (300, 80), items + [replace(line, points=line.points * scale + shift, is_smooth=False) for line in lines]
    )

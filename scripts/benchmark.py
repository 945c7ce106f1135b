"""Time, memory and quality. Each job runs in a process of its own, so that its peak memory is its own.

scripts/benchmark [release] [jobs] [search] [quality] [nesting] [blender] [reading] [models] [shells]
"""

import csv
import inspect
import itertools
import json
import math
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
LAST_RELEASE = "110acc3"
SAMPLE_JOB = ROOT / "tests/fixtures/job.csv"
SIZES = (16, 64, 256, 1000)
SHAPES = ("smooth", "cone", "spiky")
OBJECTIVES = ("bending", "toyama")
FITTINGS = ("elbow", "radius-elbow", "offset", "branch", "breeches")
SAMPLED_STARTS = 12


def sections(shape, count):
    import numpy as np

    t = np.arange(count) * 2 * np.pi / count
    rng = np.random.default_rng(count)
    lower, upper, stretch, shift = {
        "smooth": (200, 150 + 8 * np.cos(3 * t + 1), 1.5, 40),  # An ellipse to a rounded triangle, offset.
        "cone": (200, 100, 1, 0),
        "spiky": (rng.uniform(120, 200, count), rng.uniform(90, 150, count), 1, 40),
    }[shape]
    return (
        np.column_stack([stretch * lower * np.cos(t), lower * np.sin(t), 0 * t]),
        np.column_stack([shift + upper * np.cos(t), upper * np.sin(t), 300 + 0 * t]),
    )


def timings(work, budget, most):
    """Of as many runs as fit the budget."""
    times = []
    while len(times) < most and sum(times) < budget:
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return times


def seconds_of(work, budget=2.0, most=15):
    return statistics.median(timings(work, budget, most))


def timed(work):
    return timings(work, 1, 1)[0]


def peak_mb():
    """Not getrusage, which carries the parent's peak over."""
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1024


def wound_rims(shape, count):
    from sheet_dev import section
    from sheet_dev.connect.orientation import windings
    from sheet_dev.options.settings import Settings
    from sheet_dev.sections.facet import facet_sections

    return windings(*facet_sections([section(points) for points in sections(shape, count)], Settings()))[0]


def whole_job(shape, count, objective):
    import sheet_dev

    sheet_dev.develop("rect:9x9", "round:5", height=9)  # Imports are not part of the job.
    with tempfile.TemporaryDirectory() as folder:
        pair = sections(shape, count)
        seconds = seconds_of(lambda: sheet_dev.develop(*pair, objective=objective).save(f"{folder}/part.svg"))
    return f"{duration(seconds)}, {peak_mb():.0f} MB"


def search(shape, count, objective):
    """Branch and bound against the same sweep once for each start, on the same table."""
    import numpy as np

    from sheet_dev.connect.lattice import QUAD, STEPS, Lattice
    from sheet_dev.connect.objectives import Toyama, bending_costs
    from sheet_dev.connect.solver import cheapest_circuit
    from sheet_dev.connect.sweep import Sweep
    from sheet_dev.connect.table import CostTable

    lattice = Lattice(*wound_rims(shape, count))
    table = CostTable(lattice, Toyama(lattice, 1, 1).costs if objective == "toyama" else bending_costs(lattice))
    ours = seconds_of(lambda: cheapest_circuit(table))
    sweep = Sweep(table)
    one_start = np.full(sweep.starts_shape, table.forbidden)
    one_start.flat[0] = 0
    # Only starts that can occur are charged: a triangle in every column, and the quads that there are.
    quads = lattice.allowed[QUAD][-1].sum()
    starts = (count + quads) * (len(STEPS) - 1) ** (table.memory - 1)
    plain = starts * seconds_of(lambda: sweep.run(one_start), most=SAMPLED_STARTS)
    return f"{duration(ours)} / {duration(plain)} = {plain / ours:.0f}x"


def quality(shape, count):
    import numpy as np
    from bridge import bridged

    import sheet_dev
    from sheet_dev.connect.crossing import find_crossing

    def measures(surface):
        crossing = find_crossing(surface)
        reverse = ((surface.angles < 0) & surface.is_bend).sum()
        return f"{np.degrees(np.abs(surface.angles).sum()):,.0f}°, {reverse}, {len(crossing.faces) if crossing else 0}"

    theirs, seconds = bridged(*wound_rims(shape, count))
    ours = (sheet_dev.develop(*sections(shape, count), objective=name).loft.strips[0].middle for name in OBJECTIVES)
    return [*map(measures, ours), measures(theirs), duration(seconds)]


def fitting_times(folder, command, thickness):
    """Yields the time of one run after another."""
    import sheet_dev
    from sheet_dev.fittings.catalog import fitting_named

    sections, *flags = fitting_named(command).example.split(" --")
    sizes = {name.replace("-", "_"): value for name, value in map(str.split, flags)}
    while True:
        yield timed(lambda: sheet_dev.fitting(command, *sections.split(), **sizes, thickness=thickness))


def sample_rows(times=1, are_alike=True):
    """The sample job, so many times over; with each copy of its own height, so that no layout can be used again."""
    rows = list(csv.DictReader(SAMPLE_JOB.read_text().splitlines()))
    if are_alike:
        return [row | {"quantity": times * int(row["quantity"])} for row in rows]
    return [row | {"height": float(row["height"]) + k} for k in range(times) for row in rows]


def nesting(stock, times=1, are_alike=True, effort=1):
    import sheet_dev

    started = time.perf_counter()
    sheets = sheet_dev.job(sample_rows(times, are_alike), spacing=5, effort=effort, **stock).report()["sheets"]
    seconds, length = time.perf_counter() - started, f"{sheets[-1]['used_length']:,.0f} mm"
    used = length if "coil" in stock else f"{len(sheets)} sheets, {length} of the last"
    return [used, duration(seconds), f"{peak_mb():.0f} MB"]


def spyrrow_alone(as_rectangles, seconds):
    import spyrrow

    import sheet_dev

    items = []
    for piece in sheet_dev.job(SAMPLE_JOB, effort=0.01).report()["pieces"]:
        (width, height), outline = piece["size"], piece["outline"]
        shape = [(0, 0), (width, 0), (width, height), (0, height)] if as_rectangles else list(map(tuple, outline))
        items.append(spyrrow.Item(str(len(items)), shape, piece["quantity"], [0, 90] if as_rectangles else None))
    config = spyrrow.StripPackingConfig(False, min_items_separation=5, total_computation_time=seconds, seed=0)
    started = time.perf_counter()
    length = spyrrow.StripPackingInstance("", 1250, items).solve(config).width
    return [f"{length:,.0f} mm", duration(time.perf_counter() - started), f"{peak_mb():.0f} MB"]


def nests():
    coil, sheets = {"coil": 1250}, {"sheet": "2500x1250"}
    yield "Coil", *apart(nesting, coil)
    yield "Coil, effort 0.1", *apart(nesting, coil, 1, True, 0.1)
    yield "Coil, spyrrow alone", *apart(spyrrow_alone, False, 60)
    yield "Coil, bounding rectangles", *apart(spyrrow_alone, True, 10)
    yield "Sheets", *apart(nesting, sheets)
    for name, stock in (("Coil", coil), ("Sheets", sheets)):
        yield f"{name}, ten times the quantities", *apart(nesting, stock, 10)
        yield f"{name}, ten times the rows, all different", *apart(nesting, stock, 10, False)


def pipeline(folder, shape, count, options):
    """This and the next two yield the time of one run after another."""
    import sheet_dev

    pair = sections(shape, count) if count else shape
    while True:
        yield timed(lambda: sheet_dev.develop(*pair, **options).save(f"{folder}/part.svg"))


def develop_and_export(folder, count):
    import bpy

    import sheet_dev

    def work():
        bpy.ops.sheet_dev.develop()
        bpy.ops.sheet_dev.export(filepath=f"{folder}/part.svg")

    sheet_dev.register()
    for run in itertools.count():
        bpy.ops.wm.read_homefile(use_empty=True)
        for points in sections("smooth", count):
            mesh = bpy.data.meshes.new("Loop")
            grown = points * (1 + run / 1000)  # So that nothing is remembered from the last run.
            mesh.from_pydata(grown / 1000, [(k, (k + 1) % count) for k in range(count)], [])
            bpy.context.collection.objects.link(bpy.data.objects.new("Loop", mesh))
        bpy.ops.object.select_all(action="SELECT")
        yield timed(work)


def live_update(folder, kind, thickness):
    import bpy

    import sheet_dev

    def nudge():
        bpy.data.objects["Top"].location.x += 0.0005
        bpy.context.view_layer.update()

    sheet_dev.register()
    bpy.ops.sheet_dev.add_transition(kind=kind)
    bpy.context.object.sheet_dev.settings.thickness = thickness / 1000
    while True:
        yield timed(nudge)


def in_blender():
    import bpy

    started = time.perf_counter()
    import sheet_dev

    sheet_dev.register()
    enabling = time.perf_counter() - started
    bpy.ops.sheet_dev.add_transition()

    def nudge():
        bpy.data.objects["Cube"].location.x += 0.001
        bpy.context.view_layer.update()

    return [["Enabling, imports included", duration(enabling)], ["Moving another object", duration(seconds_of(nudge))]]


def flattening(path, thickness):
    """From an STL file to its pieces. The memory is what that adds to the process."""
    import sheet_dev

    sheet_dev.flatten(([(0, 0, 0), (9, 0, 0), (0, 9, 0)], [(0, 1, 2)]))  # Imports are not part of the job.
    before = peak_mb()
    seconds = seconds_of(lambda: sheet_dev.flatten(path, thickness=thickness), budget=8, most=5)
    return seconds, peak_mb() - before


def flattened_models():
    import models

    from tests.mesh_files import write_stl

    kinds = [("Perforated solid channel", models.perforated_channel, 30_000), ("Rough shell", models.rough_ball, 1280)]
    with tempfile.TemporaryDirectory() as folder:
        for label, make, count in kinds:
            figures = []
            small = make(count)
            for vertices, faces in (small, make(10 * len(small[1]))):
                write_stl(Path(folder, "model.stl"), vertices, faces)
                figures.append((len(faces), *apart(flattening, f"{folder}/model.stl", 2)))
                yield [label, f"{len(faces):,}", duration(figures[-1][1]), f"{figures[-1][2]:.0f} MB"]
            yield ["Ratio", *(f"{large / small:.1f}" for small, large in zip(*figures, strict=True))]


def flattened_shells():
    import models

    import sheet_dev

    for sphere, thickness in itertools.product(models.ICO_SPHERES, (0, 2)):
        model, started = models.ico_sphere(*sphere), time.perf_counter()
        result = sheet_dev.flatten(model, thickness=thickness)
        seconds = time.perf_counter() - started
        seam = sum(math.dist(*cut) for cut in result.model.cuts)
        yield [f"{len(model[1]):,}", f"{thickness} mm", len(result.pieces), f"{seam / 1000:.2f} m", duration(seconds)]


def reading(kind, count):
    """A polygon of `count` loose lines or rows, or for a count of 0 a large file past the limits."""
    import sheet_dev

    points = [(1000 * math.cos(k * math.tau / count), 1000 * math.sin(k * math.tau / count)) for k in range(count)]
    lines = (
        list(zip(points, points[1:] + points[:1], strict=True)) or [((math.e, math.pi), (math.pi, math.e))] * 190_000
    )
    levels = range(1, 10) if not count else ()
    if kind == "svg":
        body = "".join(f'<line x1="{a[0]}" y1="{a[1]}" x2="{b[0]}" y2="{b[1]}"/>' for a, b in lines)
        text = (
            f"<svg>{body}"
            + "".join(f'<g id="g{k}">' + f'<use href="#g{k - 1}"/>' * 10 + "</g>" for k in levels)
            + "</svg>"
        )
    elif kind == "dxf":
        blocks = "".join(f"0\nBLOCK\n2\nb{k}\n" + f"0\nINSERT\n2\nb{k - 1}\n" * 10 + "0\nENDBLK\n" for k in levels)
        body = "".join(f"0\nLINE\n10\n{a[0]}\n20\n{a[1]}\n11\n{b[0]}\n21\n{b[1]}\n" for a, b in lines)
        body += "" if count else "0\nINSERT\n2\nb9\n"
        text = f"0\nSECTION\n2\nBLOCKS\n{blocks}0\nENDSEC\n0\nSECTION\n2\nENTITIES\n{body}0\nENDSEC\n0\nEOF\n"
    else:
        text = "".join(f"{x},{y}\n" for x, y in points) or "0,0\n" * 12_000_000
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / f"file.{kind}"
        path.write_text(text)
        if count:
            return duration(seconds_of(lambda: sheet_dev.section(path), budget=3, most=3))
        started = time.perf_counter()
        try:
            sheet_dev.section(path)
        except sheet_dev.SheetDevError:
            return f"{duration(time.perf_counter() - started)}, {peak_mb():.0f} MB"
    return "not refused"


def duration(seconds):
    return f"{seconds * 1000:.{1 if seconds < 0.01 else 0}f} ms" if seconds < 1 else f"{seconds:.1f} s"


def launched(job, *arguments, source=ROOT):
    command = [sys.executable, __file__, "--job", json.dumps([job.__name__, *arguments])]
    environment = os.environ | {"PYTHONPATH": str(source)}
    return subprocess.Popen(command, env=environment, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)


def next_result(process):
    print(file=process.stdin, flush=True)
    return json.loads(next(line for line in process.stdout if "RESULT " in line).split("RESULT ")[1])


def apart(job, *arguments):
    with launched(job, *arguments) as process:
        result = next_result(process)
        process.communicate()
        return result


def in_turns(old, *job):
    """Median seconds of both versions. They take turns, so that a machine whose speed drifts treats them alike."""
    with launched(*job, source=old) as before, launched(*job) as now:
        turns = []
        while len(turns) < 4 or (len(turns) < 80 and sum(map(sum, turns)) < 5):
            turns.append((next_result(before), next_result(now)))
        for process in (before, now):
            process.communicate()
    return map(statistics.median, zip(*turns[1:], strict=True))


def table(title, header, rows):
    print(f"\n{title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def beside_the_last_release():
    thick, square, cone = {"thickness": 2}, ["rect:400x400", "round:250"], ["round:400", "round:250"]
    cases = [
        ("Live update, square-to-round", live_update, "SQUARE_TO_ROUND", 0),
        ("Live update, square-to-round, 2 mm", live_update, "SQUARE_TO_ROUND", 2),
        ("Live update, offset cone", live_update, "OFFSET_CONE", 0),
        ("Live update, offset cone, 2 mm, rolled", live_update, "OFFSET_CONE", 2),
        *((f"Develop and export, {n:,} points", develop_and_export, n) for n in (24, 64, 256, 1000)),
        ("To SVG, square-to-round, 2 mm", pipeline, square, 0, thick | {"height": 300}),
        ("To SVG, cone, 2 mm, rolled", pipeline, cone, 0, thick | {"height": 300}),
        *((f"To SVG, {shape}, {n:,} points", pipeline, shape, n, {}) for shape in ("smooth", "spiky") for n in SIZES),
        *((f"{name.capitalize()}, {t} mm", fitting_times, name, t) for name in FITTINGS for t in (0, 1)),
    ]
    with tempfile.TemporaryDirectory() as old:
        subprocess.run(f"git archive {LAST_RELEASE} sheet_dev | tar x -C {old}", shell=True, check=True, cwd=ROOT)
        for label, job, *arguments in cases:
            before, now = in_turns(old, job, old, *arguments)
            yield label, duration(before), duration(now), f"{now / before:.2f}"


def by_size(job):
    rows = ([shape, name, *(apart(job, shape, n, name) for n in SIZES)] for name in OBJECTIVES for shape in SHAPES)
    return ["Shapes", "Objective", *(f"{n:,} points" for n in SIZES)], rows


TABLES = {
    "release": lambda: ("Beside the last release", ["Job", LAST_RELEASE, "Now", "Ratio"], beside_the_last_release()),
    "jobs": lambda: ("Sections to SVG: time, peak memory", *by_size(whole_job)),
    "search": lambda: ("Branch and bound / a sweep per start", *by_size(search)),
    "quality": lambda: (
        "Total bend angle, reverse bends, faces that cross",
        ["Shapes", "Points", *OBJECTIVES, "Bridge", "Bridge's time"],
        ([shape, f"{n:,}", *apart(quality, shape, n)] for shape in SHAPES for n in SIZES),
    ),
    "nesting": lambda: ("Nesting the sample job", ["Job", "Metal", "Time", "Memory"], nests()),
    "blender": lambda: ("In Blender", ["Action", "Time"], apart(in_blender)),
    "reading": lambda: (
        "Reading",
        ["Format", "2,000 entities", "20,000 entities", "Refusing a file past the limits"],
        ([kind, *(apart(reading, kind, n) for n in (2000, 20_000, 0))] for kind in ("dxf", "svg", "csv")),
    ),
    "models": lambda: ("Flattening an STL file", ["Model", "Triangles", "Time", "Memory"], flattened_models()),
    "shells": lambda: ("Rough ico spheres", ["Faces", "Sheet", "Pieces", "Seam", "Time"], flattened_shells()),
}

if __name__ == "__main__":
    if sys.argv[1:2] == ["--job"]:
        name, *arguments = json.loads(sys.argv[2])
        outcome = globals()[name](*arguments)
        results = outcome if inspect.isgenerator(outcome) else iter([outcome])
        for _ in sys.stdin:
            print("RESULT", json.dumps(next(results)), flush=True)
    else:
        for name in sys.argv[1:] or TABLES:
            table(*TABLES[name]())

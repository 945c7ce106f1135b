"""STL, OBJ and a script's own arrays give the faces that were written, in mm, or one refusal."""

import struct

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from sheet_dev import SheetDevError
from sheet_dev.errors import Message
from sheet_dev.geometry import model as model_module
from sheet_dev.options.settings import Settings
from sheet_dev.readers.meshes.reading import read_model
from tests.mesh_files import TRAY, binary_stl, block, obj_text, text_stl, triangles_of

BOX = block((100.5, 70.25, 40), (-3.5, 2, 1))
BINARY, TEXT, OBJ = binary_stl(*BOX), text_stl(*BOX), obj_text(BOX)


@pytest.fixture
def read(tmp_path):
    def read_content(content, suffix=".stl", seams=(), **options):
        path = tmp_path / f"part{suffix}"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_model(path, Settings().updated(options), seams)

    return read_content


def faces_of(model):
    return [tuple(face) for face in np.split(model.corners, model.starts[1:-1])]


def assert_is_the_box(model, scale=1):
    assert triangles_of(model.vertices, faces_of(model)) == pytest.approx(triangles_of(*BOX) * scale)


STL_FORMS = {
    "binary": BINARY,
    "binary that begins as text does": binary_stl(*BOX, header=b"solid part\nfacet normal"),
    "binary with no header": binary_stl(*BOX, header=bytes(80)),
    "binary with a line end after it": binary_stl(*BOX, header=b"solid") + b"\r\n",
    "binary with padding": BINARY + bytes(500),
    "binary with a remark after it": BINARY + b"endsolid, written by a program that signs its work".ljust(100),
    "binary with other data after it": BINARY + bytes(range(1, 256, 2)) + b"\xff" * 72,
    "text": TEXT,
    "upper case": TEXT.upper(),
    "CRLF": TEXT.replace("\n", "\r\n"),
    "CR": TEXT.replace("\n", "\r"),
    "tabs": TEXT.replace(" ", "\t"),
    "byte order mark": TEXT.encode("utf-8-sig"),
    "UTF-16": TEXT.encode("utf-16"),
    "UTF-16 with no mark": TEXT.encode("utf-16-be"),
    "decimal commas": TEXT.replace(".", ","),
    "Fortran's exponents": TEXT.replace("e+", "D+"),
    "normals that are no numbers": TEXT.replace("normal 0 0 0", "normal -1.#IND00 nan 1.#QNAN0"),
    "a name made of keywords": text_stl(*BOX, name="solid vertex 1 2 3 facet"),
    "a name in a code page": text_stl(*BOX, name="Gehäuse").encode("cp1252"),
    "no name and no last line end": text_stl(*BOX, name="").strip(),
    "words apart": TEXT.replace("end", "end "),
    "blank lines and Ctrl-Z": "\n\n" + TEXT.replace("\n", " \n\n") + "\x1a",
}


@pytest.mark.parametrize("form", STL_FORMS)
def test_every_form_of_stl_gives_the_same_triangles(form, read):
    model = read(STL_FORMS[form], ".STL")
    assert_is_the_box(model)
    assert (model.groups, model.notes) == (None, ())


@pytest.mark.parametrize("stated", [0, 7])
def test_triangles_past_the_stated_count_are_not_lost(stated, read):
    content = BINARY[:80] + struct.pack("<I", stated) + BINARY[84:]
    assert_is_the_box(model := read(content))
    assert "but holds 12" in model.notes[0]
    with pytest.raises(SheetDevError, match="cut short"):
        read(content[:-20])


@pytest.mark.parametrize("content", [BINARY, binary_stl(*BOX, header=b"solid box"), TEXT.encode()], ids="bst")
def test_an_stl_that_is_cut_short_anywhere_is_refused(content, read):
    for length in range(1, len(content) - len(" part\n"), 17):
        with pytest.raises(SheetDevError, match="cut short"):
            read(content[:length])


def test_each_solid_of_a_text_stl_is_a_group(read):
    model = read(text_stl(*TRAY, name="Tray") + text_stl(*BOX, name='"Lid 2"'))
    assert (model.groups.tolist(), model.group_names) == ([0] * 10 + [1] * 12, ("Tray", "Lid 2"))


def test_solids_that_are_the_faces_of_one_body_are_one_group(read):
    patches = "".join(text_stl(BOX[0], [face], f"face {k}") for k, face in enumerate(BOX[1]))
    model = read(text_stl(*TRAY, name="Tray") + patches)
    assert [model.group_names[group] for group in np.unique(model.groups)] == ["Tray", ""]
    plates = "".join(text_stl(TRAY[0], [face]) for face in TRAY[1])
    assert len(np.unique(read(plates).groups)) == 5


def respell_faces(respell):
    def respell_line(line):
        return "f " + " ".join(respell(int(word)) for word in line.split()[1:]) if line[:2] == "f " else line

    return "\n".join(map(respell_line, OBJ.split("\n")))


OBJ_FORMS = {
    "plain": OBJ,
    "negative": respell_faces(lambda k: str(k - 9)),
    "textures and normals": "vt 0 0\nvn 0 0 1\n" + respell_faces(lambda k: f"{k}/1/1"),
    "normals": "vn 0 0 1\n" + respell_faces(lambda k: f"{k}//1"),
    "continued lines": OBJ.replace("f 1 2", "f 1 \\\r\n2"),
    "colors": OBJ.replace("000\n", "000 0.5 0.5 1\n"),
    "weights": OBJ.replace("000\n", "000 1.0\n"),
    "comments": "# 8 vertices\n# 6 faces\n" + OBJ.replace("\n", " # v 1 2 3\n"),
    "groups and materials": "mtllib a.mtl\no Box\n" + OBJ.replace("\nf ", "\ng side\nusemtl steel\ns off\nf "),
    "indented with tabs": "\t" + OBJ.replace(" ", "\t").replace("\n", "\n  "),
    "decimal commas": OBJ.replace(".", ","),
    "UTF-16": OBJ.encode("utf-16"),
    "no last line end": OBJ.strip(),
    "faces first": OBJ[OBJ.index("f ") :] + OBJ[: OBJ.index("\nf ")],
    "a loose edge": OBJ + "v 0 0 0\nv 1 1 1\nl 9 10\n",
}


@pytest.mark.parametrize("form", OBJ_FORMS)
def test_every_form_of_obj_gives_the_same_faces(form, read):
    model = read(OBJ_FORMS[form], ".obj")
    assert_is_the_box(model)
    assert (faces_of(model), model.groups, model.notes) == (BOX[1], None, ())


def test_each_object_of_an_obj_is_a_group_and_negative_indices_count_from_its_place(read):
    relative = OBJ_FORMS["negative"]
    model = read(f"o Base\n{relative}o Lid top\n{relative}", ".obj")
    assert [model.group_names[group] for group in model.groups] == ["Base"] * 6 + ["Lid top"] * 6
    assert faces_of(model)[6:] == [tuple(np.add(face, 8)) for face in BOX[1]]


@pytest.mark.parametrize(
    "content",
    [
        OBJ[: OBJ.index("f ")],
        OBJ[:-5],
        OBJ_FORMS["textures and normals"][:-4],
        OBJ + "o Second\nv 1 2 3\nv 4 5 6\n",
        OBJ[: OBJ.index("\nf 2 3")],
        "# Faces: 13\n" + OBJ,
    ],
    ids=["no faces", "two corners", "half a corner", "vertices last", "unused vertices", "stated count"],
)
def test_an_obj_that_shows_that_it_is_cut_short_is_refused(content, read):
    with pytest.raises(SheetDevError, match="cut short"):
        read(content, ".obj")


def test_vertices_that_may_be_strays_or_may_have_lost_their_faces_get_a_warning(read):
    (note,) = read(OBJ[: OBJ.index("f 2 3")], ".obj").notes
    assert "may be cut short: no face uses 2 of its 8 vertices" in note


@pytest.mark.parametrize(
    ("content", "suffix", "message"),
    [
        ("", ".stl", "is empty"),
        (BINARY[:80] + bytes(4), ".stl", "has no faces"),
        ("solid a\nendsolid a\n", ".stl", "has no faces"),
        (BINARY + BINARY, ".stl", "several binary STL files"),
        (BINARY[:96] + struct.pack("<f", np.nan) + BINARY[100:], ".stl", "not a finite number"),
        (TEXT.replace("-3.500000e+00", "1e999", 1), ".stl", "not a finite number"),
        (TEXT.replace("-3.500000e+00", "1e300", 1), ".stl", "a coordinate over"),
        (TEXT.replace("-3.500000e+00", "abc", 1), ".stl", "vertex 'abc 7.2"),
        (TEXT.replace("-3.500000e+00", "", 1), ".stl", "not three numbers"),
        (TEXT.replace("vertex", "", 1), ".stl", "facet that is incomplete"),
        (OBJ, ".stl", "holds OBJ, not STL. Rename it to end in .obj"),
        (TEXT, ".step", "holds STL, not STEP"),
        (b"PK\x03\x04" + bytes(200), ".stl", "holds a zip archive"),
        (BINARY, ".obj", "holds binary data, not OBJ"),
        (TEXT, ".ply", "Give an STL, OBJ or STEP file"),
        (OBJ + "f 1 2 9\n", ".obj", "face '1 2 9', but its vertices are numbered from 1 to 8"),
        (OBJ + "f 0 1 2\n", ".obj", "numbered from 1 to 8"),
        (OBJ + "f -9 1 2\n", ".obj", "numbered from 1 to 8"),
        (OBJ + "f 1 2\n", ".obj", "fewer than 3"),
        (OBJ + "f 1 2 x\n", ".obj", "not a list of vertex numbers"),
        (OBJ + f"f 1 2 {10**30}\n", ".obj", "not a list of vertex numbers"),
        ("v\n" + OBJ, ".obj", "not three numbers"),
        (OBJ + "surf 0 1 0 1 1 2 3 4\n", ".obj", "free-form"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_a_bad_file_is_refused_by_name(content, suffix, message, read):
    with pytest.raises(SheetDevError, match=f"part{suffix}' .*{message}"):
        read(content, suffix)


def test_a_missing_file_or_a_folder_is_refused(tmp_path):
    (tmp_path / "folder.stl").mkdir()
    for name in ("missing.stl", "folder.stl"):
        with pytest.raises(SheetDevError, match="is not a file"):
            read_model(tmp_path / name, Settings())


def test_too_many_triangles_are_refused_before_a_number_is_read(read, monkeypatch):
    monkeypatch.setattr(model_module, "MAX_TRIANGLES", 12)
    assert len(read(BINARY).corners) == len(read(TEXT).corners) == 1.5 * len(read(OBJ, ".obj").corners)
    monkeypatch.setattr(model_module, "MAX_TRIANGLES", 11)
    for content, suffix in ((BINARY, ".stl"), (TEXT.replace("e+", "?"), ".stl"), (OBJ.replace(".", "?"), ".obj")):
        with pytest.raises(SheetDevError, match="more than 11 triangles"):
            read(content, suffix)
    with pytest.raises(SheetDevError, match="more than 11 triangles"):
        read_model(BOX, Settings())


@pytest.mark.parametrize(("content", "suffix"), [(BINARY, ".stl"), (TEXT, ".stl"), (OBJ, ".obj")], ids="bto")
def test_a_file_is_read_in_the_units_and_the_file_units_go_first(content, suffix, read):
    assert_is_the_box(read(content, suffix, units="in"), 25.4)
    assert_is_the_box(read(content, suffix, units="in", file_units="cm"), 10)


@pytest.mark.parametrize("form", [".6f", ".4f", ".3f", ".6e", ".5e", ".6g", ".9g"])
@pytest.mark.parametrize("seed", range(3))
def test_the_rounding_covers_what_the_digits_lost_and_little_more(form, seed, read):
    points = Rotation.random(random_state=seed).apply(block((900, 70, 40))[0]) / 25.4
    model = read(obj_text((points, BOX[1]), form=form), ".obj", units="in" if form != ".3f" else "mm")
    true = points * (25.4 if form != ".3f" else 1)
    lost = np.linalg.norm(model.vertices - true, axis=1).max()
    assert lost <= model.rounding < 4 * lost


def test_round_sizes_are_exact_but_coarse_digits_on_many_points_get_a_warning(read):
    assert read(obj_text(block((100, 70.5, 40)), form="g"), ".obj").rounding == 0
    assert read(obj_text(block((0.1, 0.07, 0.002))), ".obj", file_units="m").rounding == 0
    points = np.random.default_rng(0).uniform(0, 0.3, (60, 3))
    model = read(obj_text((points, np.arange(60).reshape(-1, 3)), form=".4f"), ".obj", file_units="m")
    assert model.rounding == pytest.approx(0.05 * 3**0.5)
    assert "only to 0.1 mm" in Message(model.notes[0])


@pytest.mark.parametrize(
    "source",
    [
        BOX,
        [BOX[0].tolist(), [list(face) for face in BOX[1]]],
        (BOX[0].astype(np.float32), np.array(BOX[1], np.uint8)),
        (BOX[0], np.array(BOX[1], float)),
    ],
)
def test_vertices_and_faces_may_be_lists_or_arrays_in_the_units(source):
    assert_is_the_box(read_model(source, Settings(units="cm")), 10)
    assert_is_the_box(read_model(source, Settings(units="cm", file_units="in")), 25.4)


def test_faces_may_differ_in_size():
    faces = [(0, 1, 2), (0, 2, 3), (0, 1, 5, 6, 7)]
    assert faces_of(read_model((TRAY[0], faces), Settings())) == faces


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (None, "or a pair"),
        (BOX[0], "or a pair"),
        (([], []), "has no faces"),
        ((BOX[0], []), "has no faces"),
        ((BOX[0][:, :2], BOX[1]), "vertices cannot be read"),
        (([(0, 0, 0), (1, 1)], BOX[1]), "vertices cannot be read"),
        (([(0, 0, "x")], BOX[1]), "vertices cannot be read"),
        ((BOX[0] * np.nan, BOX[1]), "not a finite number"),
        ((BOX[0] * 1e9, BOX[1]), "a coordinate over"),
        ((BOX[0], [0, 1, 2]), "faces cannot be read"),
        ((BOX[0], [(0, 1, 2.5)]), "faces cannot be read"),
        ((BOX[0], [(0, 1, np.nan)]), "faces cannot be read"),
        ((BOX[0], ["abc"]), "faces cannot be read"),
        ((BOX[0], [(0, 1, 2), (0, 1)]), "Face 1 has fewer than 3"),
        ((BOX[0], [(0, 1, 2), (8, 0, 1)]), "Face 1 has the vertex 8, but the model has 8"),
        ((BOX[0], [(0, 1, -1)]), "Face 0 has the vertex -1"),
    ],
)
def test_bad_arrays_are_refused(source, message):
    with pytest.raises(SheetDevError, match=message):
        read_model(source, Settings())


def test_seams_are_edges_counted_from_0_in_arrays_and_in_obj(read):
    assert read_model(TRAY, Settings(), np.array([(4, 0), (0, 3)])).seams.tolist() == [[4, 0], [0, 3]]
    assert read(OBJ, ".obj", seams={(0, 4)}).seams.tolist() == [[0, 4]]
    with pytest.raises(SheetDevError, match="does not number its vertices"):
        read(BINARY, seams=[(0, 1)])


@pytest.mark.parametrize(
    ("seams", "message"),
    [
        ((0, 4), "cannot be read"),
        ([(0, 4, 5)], "cannot be read"),
        ([(0, 0.5)], "cannot be read"),
        ("04", "cannot be read"),
        ([(0, 8)], "has the vertex 8"),
        ([(-1, 0)], "has the vertex -1"),
        ([(0, 4), (0, 2)], r"\(0, 2\) is not an edge"),
    ],
)
def test_bad_seams_are_refused(seams, message):
    with pytest.raises(SheetDevError, match=message):
        read_model(TRAY, Settings(), seams)

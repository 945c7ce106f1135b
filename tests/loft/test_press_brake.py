import math

import pytest

from sheet_dev import SheetDevError, develop

TUBE = {"first": "rect:400x300", "second": "rect:400x300", "height": 1000}


@pytest.mark.parametrize(
    ("options", "die", "force"),
    [
        ({"thickness": 2}, 12, 225),
        ({"thickness": 2, "material": "stainless"}, 12, 337.5),
        ({"thickness": 4, "material": "aluminium"}, 32, 168.75),
        ({"thickness": 10}, 100, 675),
        ({"thickness": 2, "die": 16}, 16, 168.75),
    ],
)
def test_the_force_for_a_meter(options, die, force):
    result = develop(**TUBE, **options)
    assert result.report()["pieces"][0]["brake"] == pytest.approx({"die": die, "length": 1000, "force": force})
    assert (f"Brake Force: {force:.0f} kN" in result.summary(), result.warnings) == (True, ())


def test_a_tab_or_a_seam_edge_too_short_for_the_die():
    """In 2 mm sheet the die needs 8.4 mm, outside."""

    def warns(**options):
        return any("Too short to bend" in warning for warning in develop(**TUBE | options, thickness=2).warnings)

    assert [warns(flange=8.3), warns(flange=8.5), warns(flange=8.3, die=10)] == [True, False, False]
    narrow = {"first": "rect:400x12", "second": "rect:400x12", "seam": "+x"}
    assert [warns(**narrow), warns(**narrow, seam_allowance=1)] == [True, False]


def test_a_wide_die_makes_another_radius():
    assert "makes about 6.4 mm" in develop(**TUBE, thickness=2, die=40).warnings[0]
    assert not develop(**TUBE, thickness=2, die=40, bend_radius=6.4).warnings


@pytest.mark.parametrize(
    "table", ["1,0.3\n3,0.4\n", "Our brake\nR/T;K\n3;0,4\n\n1;0,3\n", "K-Factor\tR/T\n0.3\t1\n0.4\t3\n"]
)
def test_a_shop_s_own_k_sizes_the_blank(tmp_path, table):
    (tmp_path / "k.csv").write_text(table)
    result = develop(**TUBE, thickness=2, bend_radius=4, k_table=tmp_path / "k.csv")
    assert result.report()["pieces"][0]["size"][0] == pytest.approx(1400 - 32 + 2 * math.pi * (4 + 0.35 * 2))
    with pytest.raises(SheetDevError, match="would be lost"):
        result.save(tmp_path / "k.csv")


def test_rolled_sheet_past_the_table_keeps_the_middle():
    (piece,) = develop("round:300", "round:300", height=99, thickness=2, k_table="1:0.3 3:0.4").report()["pieces"]
    assert piece["size"][0] == pytest.approx(302 * math.pi, abs=0.02)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("1,0.65\n5,1", "must be halved"),
        ("1,0.3\n1,0.4", "two values"),
        ("1,0.3\n2,x\n3,0.4", "Row 2"),
        ("x,0.3\n2,0.4", "Row 1"),
        ("R,K", "no rows"),
    ],
)
def test_a_bad_table_is_refused(tmp_path, table, words):
    (tmp_path / "k.csv").write_text(table)
    with pytest.raises(SheetDevError, match=words):
        develop(**TUBE, thickness=2, k_table=tmp_path / "k.csv")

"""Borys's weighted averages and groups, worked by hand."""

from pytest import approx

from egs.allophones.allophone_groups import (
    SETS,
    SIX,
    allophone_groups,
    decisions,
    merged_groups,
    proposed_groups,
    without_rare,
)
from prosodytk import tag_name, untag_name


def group(names):
    tags = [untag_name(name)[1] for name in names.split()]
    return tuple(tag for tag in SIX if tag in tags)


def spelled(found):
    return {" ".join(tag_name("p", tag) for tag in tags) for tags in found}


def test_the_four_sets():
    assert spelled(allophone_groups(SETS["tied"])) == {"p p! pB4 B4p pB4! B4p!"}
    assert spelled(allophone_groups(SETS["accent"])) == {"p pB4 B4p", "p! pB4! B4p!"}
    assert spelled(allophone_groups(SETS["boundary"])) == {"p p!", "pB4 pB4!", "B4p B4p!"}
    assert len(allophone_groups(SETS["untied"])) == 6


def test_weighted_averages():
    plain, accented, final, rare = (untag_name(name)[1] for name in ("p", "p!", "pB4", "pB4!"))
    held_out = {plain: 6, accented: 2, final: 4, rare: 1}
    per_token = {
        "p": {plain: -100},
        "p!": {accented: -200},
        "pB4": {final: -310},
        "pB4!": {rare: -999},
        "p p!": {plain: -110, accented: -210},
        "pB4 pB4!": {final: -305, rare: -400},
        "p pB4 B4p": {plain: -101, final: -300},
        "p! pB4! B4p!": {accented: -201, rare: -410},
        "p p! pB4 pB4! B4p B4p!": {plain: -120, accented: -220, final: -320, rare: -420},
    }
    totals = {
        group(names): {tag: held_out[tag] * value for tag, value in values.items()}
        for names, values in per_token.items()
    }
    found = {
        (d.allophone_set, tag_name("p", d.group[0])): (*d[-2:], d.verdict)
        for d in decisions(held_out, totals, (plain, accented, final))
    }
    assert found.pop(("boundary", "p")) == (-135, -100 * 6 / 8 - 200 * 2 / 8, "separate")
    assert found.pop(("accent", "p")) == (approx(-180.6), -100 * 0.6 - 310 * 0.4, "merge")
    # The rare allophone's own model, with its -999, takes no part.
    apart = (-100 * 6 - 200 * 2 - 310 * 4 - 420) / 13
    assert found.pop(("tied", "p")) == (approx(-2860 / 13), approx(apart), "separate")
    assert {key: row[2] for key, row in found.items()} == {
        ("boundary", "pB4"): "too_few",
        ("accent", "p!"): "too_few",
    }


def test_the_merges_of_section_5_give_figure_6():
    figure = {"p", "pB4", "p! B4p pB4! B4p!"}
    assert spelled(merged_groups([group("B4p B4p!"), group("B4p! p! pB4!")])) == figure
    assert spelled(proposed_groups(vowel=False)) == figure
    assert len(proposed_groups(vowel=True)) == len(merged_groups([])) == 6


def test_a_rare_allophone_joins_its_nearest():
    six = allophone_groups(SETS["untied"])
    common = [group(name) for name in ("p", "p!", "pB4")]
    assert spelled(without_rare(six, common)) == {"p B4p", "p! B4p!", "pB4 pB4!"}
    assert without_rare(six, []) == [SIX]
    assert without_rare(six, six) == six

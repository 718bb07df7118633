"""HTK's transforms, base classes and regression trees, alone and among the models."""

from pathlib import Path

import pytest

from prosodytk import InputError, read_models, read_transform, write_transform
from prosodytk.io.mmf.transform_library import TransformLibrary
from tests.support.twins import write

PARTS = """~y "shift" <BIAS> 3 1 2 3
~x "turn" <XFORM> 2 2 0 1 -1 0
~f "both" <VECSIZE> 3 <OFFSET> ~y "shift" <BLOCKINFO> 2 2 1
  <BLOCK> 1 ~x "turn" <BLOCK> 2 <XFORM> 1 1 5
~g "set" <XFORMKIND> MLLRMEAN <NUMXFORMS> 1 <LINXFORM> 1 ~f "both"
~a "bob" <ADAPTKIND> TREE <BASECLASS> ~b "global" <PARENTXFORM> ~a "anne.cmllr"
  <XFORMSET> ~g "set" <XFORMWGTSET> <CLASSXFORM> 1 1
"""


def test_the_example_survives_both_forms(examples):
    write_transform("binary", read_transform("anne.cmllr"), binary=True)
    write_transform("text", found := read_transform("binary"))
    assert Path("text").read_text() == Path("anne.cmllr").read_text()
    assert (found.linear.members[0].matrix, found.linear.members[0].bias) == (2, -0.5)
    assert TransformLibrary(["."]).tree("global.tree").leaves == {1: [1]}


def test_parts_may_be_macros(examples):
    found = read_transform(write("elsewhere/bob", PARTS), ["."])
    (linear,) = found.linear.members
    assert linear.matrix.tolist() == [[0, 1, 0], [-1, 0, 0], [0, 0, 5]]
    assert linear.bias.tolist() == [1, 2, 3] and found.parent.linear.kind == "CMLLR"


@pytest.mark.parametrize("binary", ["", "-B"])
def test_the_editor_keeps_transforms_that_are_among_the_models(tool, examples, binary):
    joined = "".join(Path(name).read_text() for name in ("global", "global.tree", "anne.cmllr"))
    write("more", joined), write("nothing", "")
    tool(f"PHEd {binary} -H hmmdefs -H more -M out nothing phones")
    library = TransformLibrary([], read_models(["out/hmmdefs", "out/more"]))
    write_transform("again", library.transform("anne.cmllr"))
    assert Path("again").read_text() == Path("anne.cmllr").read_text()
    assert library.tree("global.tree").base.items == ("*.state[2-4].mix[1-12]",)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("CMLLR\n", "HLDA\n", "anne.cmllr:6: .*<XFORMKIND> HLDA is not supported"),
        ("<BLOCKINFO> 1 1", "<BLOCKINFO> 2 1 1", "the blocks add up to 2, and not to 1"),
        ("<CLASSXFORM> 1 1", "<CLASSXFORM> 1 2", "a class has transform 2 of 1"),
        ("<CLASSXFORM> 1 1", "<CLASSXFORM> 1 1 <CLASSXFORM> 2 1", "its number of classes is 2"),
        ("<CLASSXFORM> 1 1", "", "the file ends inside"),
        ("2.000000e+00", "nan", "NaN"),
        ('"global"', '"other"', 'found no base classes "other"'),
        ("<XFORMSET>", '<PARENTXFORM> ~a "anne.cmllr" <XFORMSET>', "its own ancestor"),
        ('~a "anne.cmllr"', '~j "hlda"', "such as HLDA, are not supported"),
        ('~a "anne.cmllr"', "~o", "found ~o where ~a, ~b or ~r is expected"),
    ],
)
def test_faults(examples, old, new, message):
    write("anne.cmllr", Path("anne.cmllr").read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        read_transform("anne.cmllr")


def test_a_file_that_is_cut_anywhere_is_refused(examples):
    write_transform("whole", read_transform("anne.cmllr"), binary=True)
    data = Path("whole").read_bytes()
    for end in range(len(data)):
        with pytest.raises(InputError):
            read_transform(write("cut", data[:end]))

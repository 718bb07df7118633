"""The recipes under odd paths and old programs, and written out from the package."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from prosodytk.cli.recipes import run_egs
from tests.conftest import ROOT
from tests.support.twins import write

ODD_NAMES = ["R&D", "it's (new): a#1 100%", '$(shell touch ran) `touch ran` "$HOME";\\', "é,=*"]
RECIPE = """RECIPE := $(lastword $(MAKEFILE_LIST))
RULES := $(dir $(RECIPE))../rules
ifndef IN_WORK
PATHS := TEXT
include $(RULES)/enter.mk
else
include $(RULES)/common.mk
all: joined
joined: $(CORPUS)/words $(TEXT) $(call setting,TEXT) $(call setting,NOTE)
\tcat $(CORPUS)/words $(TEXT) $(STARTED_IN)/typed > $@
\t$(RUN) -c 'import prosodytk'
endif
"""


def make(*arguments, folder=".", **variables):
    environment = {k: v for k, v in os.environ.items() if not k.startswith(("MAKE", "MFLAGS"))}
    environment |= {"PWD": os.path.abspath(folder), **variables}
    return subprocess.run(
        ["make", *arguments], cwd=folder, env=environment, capture_output=True, text=True
    )


@pytest.mark.parametrize("name", ODD_NAMES)
def test_paths_stay_text(name):
    """The name is in the recipes' folder, the current one, the corpus, WORK and a further path."""
    assert run_egs([f"{name}/egs"]) == 0
    write(f"{name}/egs/own/Makefile", RECIPE), write(f"{name}/typed", "three\n")
    write(f"{name}/{name}/words", "one\n"), write(f"{name}/{name}.txt", "two\n")
    line = "-C", "egs/own", f"CORPUS={name}", f"WORK=work {name}", "NOTE=`touch ran`'"
    done = make(*line, f"TEXT={name}.txt", folder=name)
    assert done.returncode == 0, done.stderr
    joined = Path(name, f"work {name}/joined")
    assert joined.read_text() == "one\ntwo\nthree\n" and not list(Path().rglob("ran"))
    assert "cat" not in make(*line, f"TEXT={name}.txt", folder=name).stdout
    assert make(*line, "TEXT=typed typed", folder=name).returncode == 0
    assert joined.read_text() == "one\nthree\nthree\nthree\n"
    assert "TEXT=a&b: no such file" in make(*line, "TEXT=a&b", folder=name).stderr


def test_a_real_recipe_reads_a_corpus_with_an_odd_name():
    folder = Path("my R&D", "it's: (1) \\ $x=#")
    for part in ("train", "dev", "test"):
        write(folder / part / "text", f"{part} yes\n")
        write(folder / part / "utt2spk", f"{part} ann\n")
        write(folder / part / "wav.scp", f"{part} ../yes.wav\n")
    write(folder / "yes.wav", (ROOT / "formats/examples/yes.wav").read_bytes())
    recipe = ROOT / "egs/recognition"
    done = make("-C", recipe, f"CORPUS={folder.name}", "WORK=w", "spectra/done", folder="my R&D")
    assert done.returncode == 0, done.stderr
    assert len(list(Path("my R&D/w/spectra").glob("*.mfc"))) == 3


@pytest.mark.parametrize(
    "makefile", sorted(ROOT.glob("egs/*/Makefile")), ids=lambda p: p.parent.name
)
def test_an_old_make_is_refused(makefile):
    done = make("-C", makefile.parent, "MAKE_VERSION=3.81", f"WORK={Path.cwd()}/work")
    assert done.returncode and "need 4.0 or later" in done.stderr and "gmake" in done.stderr
    assert not Path("work").exists()


def test_every_recipe_starts_from_a_folder_with_an_odd_name():
    assert run_egs(["my R&D"]) == 0
    for makefile in Path("my R&D").glob("*/Makefile"):
        done = make("-C", makefile.parent, f"WORK={Path.cwd()}/it's: work", "Absent")
        assert "No rule to make target 'Absent'" in done.stderr, done.stderr


def test_a_missing_bash_is_named():
    Path("bin").mkdir()
    Path("bin/make").symlink_to(subprocess.check_output(["which", "make"], text=True).strip())
    done = make("-C", ROOT / "egs/recognition", PATH=os.path.abspath("bin"))
    assert done.returncode and "need bash 3.2" in done.stderr


GNU_ONLY = re.compile(
    r"""\bsed(\ -\w+)*\ (-\w*[irsuz]\b|--) | \bsed(\ -\w+)*\ '[^']*\\[+?|tswb<>]
    | \bgawk\b | \bawk\ (--|-[^Ffv]) | \b(gensub|asorti?|strftime|strtonum|patsplit)\(
    | \b(BEGINFILE|ENDFILE|IGNORECASE|PROCINFO|FPAT)\b | \bgrep\ -\w*P | \breadlink\ -f""",
    re.VERBOSE,
)


def test_no_recipe_needs_gnu_sed_or_awk():
    assert all(map(GNU_ONLY.search, ["sed -n -i x", r"sed 's/a\+/\t/'", "awk '{ gensub(a) }'"]))
    files = [p for p in ROOT.glob("egs/*/*") if re.search(r"Makefile|\.(mk|sh|awk)$", p.name)]
    assert len(files) > 20
    assert [(p.name, found[0]) for p in files if (found := GNU_ONLY.search(p.read_text()))] == []


def test_the_recipes_are_written_whole_and_never_over_a_changed_one(capsys):
    subprocess.run([sys.executable, "-m", "prosodytk", "egs", "out"], check=True)
    for file in (path for path in ROOT.glob("egs/*/*") if path.is_file()):
        assert Path("out", file.relative_to(ROOT / "egs")).read_bytes() == file.read_bytes()
    assert Path(Path("out/rules/tools.path").read_text().strip(), "PVite").exists()
    assert run_egs(["out"]) == 0
    write("out/stress/Makefile", "mine")
    assert run_egs(["out"]) == 1 and "stress/Makefile exists" in capsys.readouterr().err
    assert Path("out/stress/Makefile").read_text() == "mine"

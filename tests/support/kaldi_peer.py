"""Real Kaldi, and a tiny Kaldi set-up whose numbers can be checked by hand."""

import os
import subprocess

import pytest

from tests.support.twins import write

# Transition ids: sil 1 (loop) and 2; a_B 3, 4; a_E 5, 6; b_S 7, 8 and after a_E 9, 10.
MODEL = (
    """<TransitionModel> <Topology> <TopologyEntry> <ForPhones> 1 2 3 4 </ForPhones>
<State> 0 <PdfClass> 0 <Transition> 0 0.5 <Transition> 1 0.5 </State> <State> 1 </State>
</TopologyEntry> </Topology>
<Triples> 5  1 0 0  2 0 1  3 0 1  4 0 2  4 0 3 </Triples>
<LogProbs> [ 0 -0.1053605 -2.302585 -0.6931472 -0.6931472 -0.6931472 -0.6931472
-0.6931472 -0.6931472 -1.386294 -0.2876821 ] </LogProbs> </TransitionModel>
<DIMENSION> 2 <NUMPDFS> 4
""".replace("472\n", "472 ")
    + "".join(
        f"<DiagGMM> <WEIGHTS> [ 1 ]\n<MEANS_INVVARS> [\n {4 * mean} 0 ]\n"
        "<INV_VARS> [\n 4 1 ]\n</DiagGMM>\n"
        for mean in (0, 3, 6, 9)
    )
)
TREE = """ContextDependency 3 1 ToPdf TE 1 5 ( NULL CE 0 CE 1 CE 1 SE 0 [ 3 ] { CE 3 CE 2 } )
EndContextDependency
"""
# sil (2 frames), AA (2 + 1), then B (3) or more silence. Labels and costs are on the wrong arcs.
LATTICE = """u1
0 1 1 1,10,2_1_4
1 2 0 0,20,3_6_10
2 3 2 2,30,9_9
1 4 0 0.5,70,3_6_2_1_1
3 0.25,0,
4

"""


def tiny_setup():
    write("exp/final.mdl", MODEL)
    write("exp/tree", TREE)
    write("exp/phones.txt", "<eps> 0\nsil 1\na_B 2\na_E 3\nb_S 4\n#0 5\n")
    write("lang/words.txt", "<eps> 0\nAA 1\nB 2\n")
    write("lang/lexicon.txt", "AA a a\nB b\n")
    write("exp/decode/lat.txt", LATTICE)
    write("exp/ali.txt", "u1 2 1 4 3 6 10 9 9\n")
    write("text", "u1 AA B\n")


@pytest.fixture
def kaldi():
    """Runs a shell line with Kaldi's programs on the PATH, and returns what it printed."""
    if not os.environ.get("KALDI_BIN"):
        pytest.skip("KALDI_BIN is not set")
    path = os.environ["KALDI_BIN"] + os.pathsep + os.environ["PATH"]

    def run(line):
        command = ["bash", "-e", "-o", "pipefail", "-c", line]
        done = subprocess.run(
            command, capture_output=True, text=True, env=os.environ | {"PATH": path}
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run

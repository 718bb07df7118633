"""What HCopy's users ask of the front end: labels, warping, clusters and byte order."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from prosodytk import Features, read_features, read_transcripts, write_features
from tests.support.signals import glide, record
from tests.support.twins import write


@pytest.fixture
def ramp():
    write_features("a.fea", Features(np.arange(20, dtype=np.float32)[:, None]))
    write("a.lab", "0 250000 x W\n250000 570000 y\n570000 900000 x V\n900000 2000000 z\n")


@pytest.mark.parametrize(
    ("options", "frames", "labels"),
    [
        ("-x y", range(2, 5), [("y", 0, 320000)]),
        ("-x x 2", range(5, 9), [("x", 0, 330000)]),
        ("-a 2 -x W", range(5), [("x", 0, 250000), ("y", 250000, 570000)]),
        ("-n 3 -1 -m 100000", range(4, 20), [("x", 100000, 430000), ("z", 430000, 1530000)]),
        ("-X lab -s 200000 -e -1200000", range(2, 8), [("y", 50000, 370000)]),
        ("-x y a.fea +", [2, 3, 4] * 2, [("y", 0, 320000), ("y", 300000, 620000)]),
    ],
)
def test_cutting_by_labels(tool, ramp, options, frames, labels):
    tool(f"PCopy {options} a.fea out/b.fea")
    assert read_features("out/b.fea").frames.ravel().tolist() == list(frames)
    assert [label[:3] for label in read_transcripts("b.lab")[0].labels] == labels


def test_a_label_that_is_not_there(tool, ramp):
    assert 'a.lab:1: only 1 labels named "y"' in tool("PCopy -x y 2 a.fea b.fea", fails=True).err


def test_cluster_means_and_variances_by_hand(tool):
    for name, values in (("s1_a", [1, 3]), ("s1_b", [5, 7]), ("s2_a", [0, 2])):
        write_features(f"{name}.fea", Features(np.array(values, np.float32)[:, None]))
    tool("PCompV -c Norm -k %%_* -q nmv s1_a.fea s2_a.fea s1_b.fea")
    expected = "<CEPSNORM> <USER> <NFRAMES> 4 <MEAN> 1 4.000000e+00 <VARIANCE> 1 5.000000e+00"
    assert Path("Norm/s1").read_text().split() == expected.split()
    write("global", "<VARSCALE> 1\n20\n")
    scaling = "VARSCALEDIR=Norm\nVARSCALEMASK=%%_*\nVARSCALEFN=global\n"
    write("cfg", "TARGETKIND=USER_Z\nCMEANDIR=Norm\nCMEANMASK=%%_*\n" + scaling)
    tool("PCopy -C cfg s1_a.fea out")
    assert read_features("out").frames.ravel() == approx([-6, -2])
    Path("s1_a.fea").rename("other")
    assert "finds no cluster in other" in tool("PCopy -C cfg other again", fails=True).err


CLUSTERS = "CMEANDIR=m\nCMEANMASK=%.wav\nVARSCALEDIR=v\nVARSCALEMASK=%.wav\nVARSCALEFN=all\n"


@pytest.mark.parametrize(
    "settings",
    [
        "TARGETKIND=MFCC_0\nWARPFREQ=0.88\nWARPLCUTOFF=300\nWARPUCUTOFF=6000",
        "TARGETKIND=PLP_0\nWARPFREQ=1.1\nWARPLCUTOFF=500\nWARPUCUTOFF=3000\nLOFREQ=99\nHIFREQ=3800",
        "TARGETKIND=MFCC_E_D_Z\nNUMCEPS=2\n" + CLUSTERS,
        "TARGETKIND=MFCC\nNATURALWRITEORDER=T\nNATURALREADORDER=T",
        "TARGETKIND=MFCC\nNATURALWRITEORDER=T\nNATURALREADORDER=T\nSAVECOMPRESSED=T",
    ],
    ids=["warped-mfcc", "warped-plp", "clusters", "little-endian", "little-endian-compressed"],
)
def test_beside_hcopy(tool, htk, settings):
    record("a.wav", glide(16000), 16000)
    (
        write("m/a", "<CEPSNORM> <MFCC_E>\n<MEAN> 3\n1 2 3\n"),
        write("all", "<VARSCALE> 6\n" + "2 " * 6),
    )
    write("v/a", "<CEPSNORM> <MFCC_E_D_Z>\n<VARIANCE> 6\n1 2 3 4 5 6\n")
    write("cfg", f"SOURCEFORMAT=WAV\nTARGETRATE=100000\n{settings}\n")
    tool("PCopy -C cfg a.wav ours"), htk("HCopy -C cfg a.wav theirs")
    assert Path("ours").read_bytes()[:12] == Path("theirs").read_bytes()[:12]
    assert read_features("ours").frames == approx(read_features("theirs").frames, abs=5e-3)
    write("cfg", "NATURALREADORDER=T\n" * ("ORDER=T" in settings))
    assert htk("HList -C cfg -r ours")  # which tests the checksum

"""The registry of formats. To add one, add a row here and two functions to its module.

The module is named by what the format holds. For the format `a-b` it has `read_a_b(name, setup)`
and `write_a_b(name, content, setup)`, and the formats of one module share one kind of content.
Nothing here loads numpy, since --help lists the formats.
"""

from typing import NamedTuple

from prosodytk.io.ctm import CTM_START


class Format(NamedTuple):
    """The patterns find the format when it is not stated."""

    holds: str
    summary: str
    names: str = ""  # fits the end of a file's name, less any .gz
    content: bytes = b""  # fits the start of a file, or of a table's first object
    folder: str = ""  # fits the name of a file in the folder
    is_table: bool = False


_FST = rb"\xd6\xfd\xb2\x7e|\s*\n\d+[ \t]"
_TABLE_HEADER = rb'(?i)(.*\n){0,8}?"?utt"?[\t,;]'

FORMATS = {
    "kaldi-model": Format(
        "models", "a folder with final.mdl, tree and phones.txt", r"\.(ali)?mdl", folder="final.mdl"
    ),
    "mmf": Format(
        "models", "a folder with hmmdefs and hmmlist", r"\.mmf|hmmdefs", rb"\s*~[a-z]", "hmmdefs"
    ),
    "kaldi-lattice": Format(
        "lattices", "a table of lattices, or a folder of lat.N.gz", "", _FST, r"lat\.\d+\.gz", True
    ),
    "slf": Format(
        "lattices",
        "an HTK lattice, or a folder of them",
        r"\.slf",
        rb"(\s*#.*\n)*\s*(VERSION|UTTERANCE|N|NODES)=",
        r".*\.(slf|lat)(\.gz)?",
    ),
    "kaldi-ali": Format(
        "transcripts",
        "a table of transition ids, or a folder of ali.N.gz",
        content=rb"\0B\x04|\d+( +\d+)* *\r?(\n|$)",
        folder=r"ali\.\d+\.gz",
        is_table=True,
    ),
    "ctm": Format(
        "transcripts", "a line for each word or phone, with times", r"\.ctm|(^|/)ctm", CTM_START
    ),
    "text": Format("transcripts", "Kaldi's transcripts: a key, then words", r"(^|/|\.)text"),
    "mlf": Format("transcripts", "an HTK master label file", r"\.(mlf|lab|rec)", rb"\s*#!MLF!#"),
    "textgrid": Format(
        "transcripts",
        "a Praat TextGrid, or a folder of them",
        r"\.textgrid",
        rb'(?s).{0,80}"TextGrid"',
        r".*\.textgrid",
    ),
    "tsv": Format("transcripts", "a table of words with their prosody", r"\.tsv", _TABLE_HEADER),
    "lexicon": Format("dictionaries", "Kaldi's lexicon.txt", r"lexicon\.txt"),
    "lexiconp": Format("dictionaries", "the same with probabilities", r"lexiconp\w*\.txt"),
    "dict": Format("dictionaries", "an HTK dictionary", r"(\.|/|^)(dict?|dct)"),
    "kaldi-dict": Format(
        "dictionaries", "a folder for prepare_lang.sh", folder=r"nonsilence_phones\.txt"
    ),
    "ark": Format(
        "features",
        "a table of matrices",
        content=rb"\0B[FDC][MV]|\s*\[|PKL|NPY|AUDIO|RIFF",
        is_table=True,
    ),
    "htk": Format(
        "features",
        "an HTK feature file, or a folder or script of them",
        r"\.(mfcc?|plp|fbk|fea|htk)",
        folder=r".*\.(mfcc?|plp|fbk|fea|htk)",
    ),
    "kaldi-data": Format(
        "data_folders", "a data folder, written as Kaldi wants it", folder=r"utt2spk|wav\.scp"
    ),
}

# What else can become what, by the function `to_<second>(content, setup)` of the first's module.
BRIDGES = {("lattices", "transcripts"), ("data_folders", "transcripts")}


def converts(source: str, target: str) -> bool:
    pair = FORMATS[source].holds, FORMATS[target].holds
    return pair[0] == pair[1] or pair in BRIDGES

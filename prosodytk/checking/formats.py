"""Every format that the toolkit reads: how it is recognised, read and counted."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from prosodytk.checking import readers
from prosodytk.corpus.folder import read_corpus
from prosodytk.hmm import edit
from prosodytk.io.accumulators import read_sums
from prosodytk.io.arpa import read_arpa
from prosodytk.io.audio import read_audio
from prosodytk.io.coupled import read_coupled
from prosodytk.io.ctm import read_ctm
from prosodytk.io.dictionary import read_dictionary
from prosodytk.io.edit_script import read_edit_script
from prosodytk.io.features import read_features
from prosodytk.io.helsinki import read_helsinki
from prosodytk.io.kaldi.gmms import read_gmm_model
from prosodytk.io.kaldi.lattices import read_lattice
from prosodytk.io.kaldi.lexicons import read_lexicon
from prosodytk.io.kaldi.symbols import read_symbols
from prosodytk.io.kaldi.tables import read_numbers
from prosodytk.io.kaldi.trees import read_tree
from prosodytk.io.kaldi_data import read_keyed, read_segments
from prosodytk.io.labels import read_transcripts
from prosodytk.io.lists import read_model_list
from prosodytk.io.neural_trees import read_stress_trees
from prosodytk.io.occupancy import read_occupancy
from prosodytk.io.prosody_table import read_prosody_table
from prosodytk.io.sentences import read_sentences
from prosodytk.io.slf import read_slf
from prosodytk.io.structures import read_structures
from prosodytk.io.tag_counts import read_tag_counts
from prosodytk.io.textgrid import read_textgrid
from prosodytk.io.trees import read_trees
from prosodytk.io.word_pairs import read_matrix_bigram, read_word_pairs
from prosodytk.io.xwaves import read_xwaves
from prosodytk.labelling.model import read_model as read_label_model
from prosodytk.lm.automaton import read_ngrams
from prosodytk.prosody.coupled.storage import read_labeller_settings as read_labeller_settings
from prosodytk.prosody.detectors.support_vectors import read_detector
from prosodytk.prosody.stress.patterns import read_patterns
from prosodytk.prosody.timing.model import read_timing
from prosodytk.search.grammars import grammar_network
from prosodytk.text import dictionary_edit, label_edit

Counts = Mapping[str, float]


class CheckedFormat(NamedTuple):
    """Three regular expressions recognise a file, and each is tried on all formats before the next.

    `mark` is sought in the start of the content. `file_name` matches a name in lower case, without
    .gz. `line` matches each line at the start that is no comment.
    """

    read: Callable[[str], Any]
    counts: Callable[[Any], Counts]
    mark: str = ""
    file_name: str = ""
    line: str = ""


def _each(noun: str) -> Callable[[Any], Counts]:
    return lambda items: {noun: len(items)}


def _grouped(outer: str, inner: str) -> Callable[[Any], Counts]:
    return lambda groups: {outer: len(groups), inner: sum(map(len, groups.values()))}


def _parts(*names: str) -> Callable[[Any], Counts]:
    return lambda whole: {name.replace("_", " "): len(getattr(whole, name)) for name in names}


def _transcripts(transcripts: Any) -> Counts:
    return {"transcripts": len(transcripts), "labels": sum(len(t.labels) for t in transcripts)}


def _models(models: Any) -> Counts:
    names = sum(letter == "h" for letter, _ in models.macros)
    counts = {"models": names, "states": len(models.states), "Gaussians": len(models.gaussians)}
    return counts | {"other macros": sum(letter not in "hp" for letter, _ in models.macros)}


def _ngrams(model: Any) -> Counts:
    return {f"{n}-grams": len(table.words) for n, table in enumerate(model.tables, 1)}


def _script(
    usage: Mapping[str, str], extensions: str, aliases: Mapping[str, str] | None = None
) -> CheckedFormat:
    read, line = (
        partial(read_edit_script, usage=usage, aliases=aliases),
        rf"(?:{'|'.join(usage)})(?: .*)?",
    )
    return CheckedFormat(read, _each("commands"), file_name=rf".*\.(?:{extensions})", line=line)


_NUMBER = r"-?[0-9.]+(?:[eE][-+]?[0-9]+)?"
_NETWORK, _ROWS = _parts("nodes", "links"), _grouped("utterances", "words")
_PRONUNCIATIONS = _grouped("words", "pronunciations")

FORMATS = {
    "accumulator": CheckedFormat(read_sums, _parts("arrays"), r"\Aprosodytk-accumulator "),
    "detector": CheckedFormat(read_detector, _parts("scores", "vectors"), r"\Aprosodytk-detector "),
    "label-model": CheckedFormat(
        read_label_model,
        lambda model: {
            "phones": len(model.aligner.phones),
            "Gaussians": len(model.aligner.weights),
            **({"networks": 1} if model.aligner.network else {}),
        },
        r"\Aprosodytk-label-model ",
    ),
    "vphmm": CheckedFormat(readers.coefficients, _each("means"), r"\Aprosodytk-vphmm "),
    "timing": CheckedFormat(
        read_timing,
        lambda m: _parts("phones", "words")(m.durations.inventory),
        r"\Aprosodytk-timing ",
    ),
    "compiled-ngrams": CheckedFormat(read_ngrams, _ngrams, r"\Aprosodytk-ngrams "),
    "tag-model": CheckedFormat(
        read_tag_counts, _parts("classes", "pairs"), r"\A\s*prosodytk-tag-model"
    ),
    "stress-trees": CheckedFormat(read_stress_trees, _parts("forests"), '"prosodytk neural trees"'),
    "coupled-hmms": CheckedFormat(
        read_coupled, lambda found: {"models": len(found.coupled)}, r"(?i)\A\s*<COUPLEDHMMS>"
    ),
    "coupled-labeller": CheckedFormat(
        read_labeller_settings,
        lambda found: {"systems": len(found[2])},
        '"prosodytk-coupled-labeller"',
    ),
    "stress-structures": CheckedFormat(read_structures, _each("utterances"), r"\A\s*#!STRESS"),
    "stress-patterns": CheckedFormat(
        read_patterns, _grouped("words", "patterns"), file_name=".*patterns"
    ),
    "audio": CheckedFormat(
        read_audio, lambda a: {"samples": len(a.samples), "Hz": a.rate}, file_name=r".*\.wav"
    ),
    "textgrid": CheckedFormat(
        read_textgrid,
        lambda grid: {
            "tiers": len(grid.tiers),
            "intervals": sum(len(tier.intervals) for tier in grid.tiers),
            "points": sum(len(tier.points or ()) for tier in grid.tiers),
        },
        file_name=r".*\.textgrid",
    ),
    "features": CheckedFormat(
        read_features,
        lambda f: {"frames": len(f.frames), f"values of {f.kind}": f.frames.shape[1]},
        file_name=r".*\.(?:mfcc?|plp|fbk|fea|htk)",
    ),
    "transforms": CheckedFormat(
        readers.transforms, _each("macros"), r"(?i)\A\s*(?:~[abfgry][\s\"]|<adaptkind>|<mmfidmask>)"
    ),
    "mmf": CheckedFormat(
        readers.models, _models, r"(?i)\A\s*(?:~[a-z][\s<\":]|<beginhmm>)", "hmmdefs"
    ),
    "mlf": CheckedFormat(read_transcripts, _transcripts, r"(?i)\A\s*#!MLF!#", r".*\.mlf"),
    "arpa": CheckedFormat(
        read_arpa,
        _ngrams,
        r"(?im)^[ \t]*\\data\\[ \t]*$",
        r".*\.arpa",
    ),
    "slf": CheckedFormat(
        read_slf, _NETWORK, r"(?<!\S)(?:N|NODES)=\d+\s+(?:L|LINKS)=\d", r".*\.slf"
    ),
    "trees": CheckedFormat(
        read_trees, _parts("questions", "trees"), r"\A\s*QS '(?![\s\S]*\nTB )", "trees"
    ),
    "word-pairs": CheckedFormat(read_word_pairs, _parts("words"), r"(?m)^>SENTENCE-END\b"),
    "cepstral-norm": CheckedFormat(
        readers.norms, _each("vectors"), r"\A\s*<(?:CEPSNORM|VARSCALE)>"
    ),
    "helsinki": CheckedFormat(read_helsinki, _ROWS, r"\A\s*<file>\s"),
    "prosody-table": CheckedFormat(
        read_prosody_table, _ROWS, r'(?i)\A(?:.*\n){0,8}?"?utt"?[\t,;]', r"prosody\.[tc]sv"
    ),
    "xwaves": CheckedFormat(
        read_xwaves, _each("labels"), r"(?m)^#\s*\n\s*[0-9]*\.[0-9]+\s+-?[0-9]+\s"
    ),
    "kaldi-model": CheckedFormat(
        read_gmm_model,
        lambda model: {"pdfs": len(model[1]), "Gaussians": sum(len(g.weights) for g in model[1])},
        r"\A(?:\0B)?<TransitionModel>",
    ),
    "kaldi-topology": CheckedFormat(readers.topologies, _each("phones"), r"\A(?:\0B)?<Topology>"),
    "kaldi-tree": CheckedFormat(
        read_tree, lambda tree: {"phones of context": tree.width}, r"\A(?:\0B)?ContextDependency"
    ),
    "kaldi-matrix": CheckedFormat(
        readers.matrix,
        lambda array: {"rows": len(array), "values": array.size},
        rf"\A(?:\0B|\s*\[\s+{_NUMBER}\s)",
    ),
    "kaldi-lattices": CheckedFormat(
        partial(readers.archive, read=read_lattice, size=lambda lattice: len(lattice.arcs)),
        lambda sizes: {"lattices": len(sizes), "arcs": sum(sizes)},
        r"\A\S+ (?:\xd6\xfd\xb2~|\s*\n\d+[ \t]+\d+[ \t]+\S+[ \t].*,)|\A\S+\n\d+\s+\d+\s+\S+\s.*,",
    ),
    "kaldi-archive": CheckedFormat(
        partial(readers.archive, read=read_numbers, size=lambda array: len(np.atleast_1d(array))),
        lambda sizes: {"entries": len(sizes), "rows": sum(sizes)},
        rf"\A[!-~]+ +(?:\0B|\[\s+{_NUMBER}\s|(?:NPY|AUDIO)[\x01-\x08]|RIFF[\s\S]{{4}}WAVE)",
        r".*\.ark|ali\.\d+",
    ),
    "kaldi-symbols": CheckedFormat(read_symbols, _each("symbols"), r"\A\s*<eps>[ \t]+0\s"),
    "kaldi-recordings": CheckedFormat(
        readers.recordings, _each("recordings"), file_name=r"wav\.scp"
    ),
    "kaldi-segments": CheckedFormat(read_segments, _each("segments"), file_name="segments"),
    "kaldi-map": CheckedFormat(
        read_keyed, _each("entries"), file_name="text|lm_text|(?:utt|spk|reco)2[a-z_]+"
    ),
    "kaldi-script": CheckedFormat(
        readers.kaldi_script,
        _each("entries"),
        file_name=r"(?:feats|cmvn)\.scp",
        line=r"\S+ +\S+:[0-9]+(?:\[.*\])?",
    ),
    "kaldi-lexicon": CheckedFormat(read_lexicon, _PRONUNCIATIONS, file_name=r"lexiconp?\.txt"),
    "kaldi-options": CheckedFormat(
        readers.kaldi_options, _each("options"), r"\A(?:\s*+#.*+)*+\s*+--[a-z][\w-]+="
    ),
    "config": CheckedFormat(
        readers.configuration,
        _each("settings"),
        file_name=r".*\.(?:cfg|conf)|config",
        line=r"(?:\w+ ?: ?)?\w+ ?=.*",
    ),
    "grammar": CheckedFormat(
        grammar_network,
        _NETWORK,
        r"\A(?:\s|/\*[\s\S]*?\*/)*+(?:\$[^\s=]+\s*=|\([^)]*[|<\[{])",
        r".*\.gram|gram(?:mar)?",
    ),
    "hed": _script(edit.USAGE, "hed"),
    "led": _script(label_edit.USAGE, "h?led", label_edit.OLD_NAMES),
    "ded": _script(dictionary_edit.USAGE, "ded"),
    "statistics": CheckedFormat(
        read_occupancy, _each("models"), line=rf'\d+ ".*" \d+(?: {_NUMBER})+'
    ),
    "ctm": CheckedFormat(
        read_ctm, _parts("marks"), file_name=r".*\.ctm", line=rf"\S+ \S+ \d*\.\d+ {_NUMBER} .+"
    ),
    "labels": CheckedFormat(
        read_transcripts,
        _transcripts,
        file_name=r".*\.(?:lab|rec|phn|wrd)",
        line=r"[\d.]+ [\d.]+ .+",
    ),
    "matrix-bigram": CheckedFormat(
        read_matrix_bigram, _parts("words"), line=r"\S+ 0(?:\*\d+)?(?: [0-9][0-9.e*+-]*)*"
    ),
    "file-list": CheckedFormat(
        readers.file_list, _each("files"), line=r"\S*[^\s.]\.\w+(?:\[\d+,\d+\])?(?: \S+\.\w+)?"
    ),
    "list": CheckedFormat(
        read_model_list, _each("names"), file_name=r".*list|.*phones\d?", line=r"\S+"
    ),
    "dictionary": CheckedFormat(
        read_dictionary, _PRONUNCIATIONS, file_name=r".*(?:dict?|dct|\.lex)|dict.*"
    ),
    "text": CheckedFormat(lambda path: list(read_sentences(path)), _each("sentences")),
    "data-folder": CheckedFormat(readers.data_folder, _each("utterances")),
    "corpus-folder": CheckedFormat(
        read_corpus, lambda corpus: {f"in {name}": len(p) for name, p in corpus.parts.items()}
    ),
}

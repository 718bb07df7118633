"""usage: results.py WORDS.mlf TEST.scp PATTERNS OUT BASELINE SYSTEM...

Writes table IV from each system's test.mlf, and its test.stress. The baseline has no estimator, so
its pattern accuracy is that of the words it recognised.
"""

import sys

import prosodytk as ptk
from prosodytk.cli.runner import guarded
from prosodytk.io.files import stem, write_file
from prosodytk.io.labels import read_transcripts
from prosodytk.io.lists import read_script
from prosodytk.io.structures import read_structures
from prosodytk.prosody.stress import patterns as stress
from prosodytk.prosody.views import without_silence
from prosodytk.search.significance import compare_systems
from prosodytk.search.transcripts import from_labels


def sentences(mlf: str, names: list[str]) -> list[list[str]]:
    """An utterance without a result counts as one in which nothing was heard."""
    found = {stem(t.name): without_silence(from_labels("", t)).words for t in read_transcripts(mlf)}
    return [[word.text for word in found.get(name, [])] for name in names]


def main(mlf: str, script: str, pattern_file: str, output: str, *systems: str) -> None:
    names, patterns = list(map(stem, read_script(script))), stress.read_patterns(pattern_file)
    truth, baseline = sentences(mlf, names), sentences(f"{systems[0]}/test.mlf", names)
    theoretical = [stress.reference_structure(words, patterns) for words in truth]
    before = ptk.count_errors(zip(truth, baseline, strict=True)).errors
    lines = ["system\tmeasure\tvalue"]
    for system in systems:
        heard = sentences(f"{system}/test.mlf", names)
        if system == systems[0]:
            estimated = [stress.reference_structure(words, patterns) for words in heard]
        else:
            estimated = list(map(read_structures(f"{system}/test.stress").__getitem__, names))
        errors = ptk.count_errors(zip(truth, heard, strict=True))
        wrong_patterns = stress.count_pattern_errors(zip(theoretical, estimated, strict=True))
        measures = {
            "word_error_rate": f"{100 - errors.accuracy:.2f}",
            "error_reduction": f"{100 * (before - errors.errors) / max(before, 1):.2f}",
            "p_value": f"{compare_systems(zip(truth, baseline, heard, strict=True)).p_value:.3g}",
            "pattern_accuracy": f"{wrong_patterns.accuracy:.2f}",
        }
        lines += [f"{system}\t{measure}\t{value}" for measure, value in measures.items()]
        lines += [f"{system}\tceiling\t1"] * (system == "theoretical")
    write_file(output, "\n".join([*lines, ""]))


if __name__ == "__main__":
    sys.exit(guarded("results", lambda: main(*sys.argv[1:])))

"""usage: results.py WORDS.mlf TEST.scp LEXICON LANGUAGE OUT BASELINE SYSTEM...

Writes table IV from each system's test.mlf, and its test.stress. The baseline has no estimator, so
its pattern accuracy is that of the words it recognised.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path

import prosodytk as ptk

SILENT = ("<s>", "</s>")


def sentences(mlf: str, names: list[str]) -> list[list[str]]:
    """An utterance without a result counts as one in which nothing was heard."""
    found = {utterance.name: utterance.words for utterance in ptk.read_utterances(mlf)}
    return [[w.text for w in found.get(name, []) if w.text not in SILENT] for name in names]


def likeliest(structure: Sequence[Mapping[str, float]]) -> list[str]:
    return [max(position, key=position.__getitem__) for position in structure]


def main(mlf: str, script: str, lexicon: str, language: str, output: str, *systems: str) -> None:
    names = [Path(file).stem for file in ptk.read_script(script)]
    patterns = ptk.stress_patterns(ptk.read_dictionary(lexicon), language)
    truth, baseline = sentences(mlf, names), sentences(f"{systems[0]}/test.mlf", names)
    true_patterns = [likeliest(ptk.reference_structure(words, patterns)) for words in truth]
    before = ptk.count_errors(zip(truth, baseline, strict=True)).errors
    lines = ["system\tmeasure\tvalue"]
    for system in systems:
        heard = sentences(f"{system}/test.mlf", names)
        if system == systems[0]:
            estimated = [ptk.reference_structure(words, patterns) for words in heard]
        else:
            structures = ptk.read_structures(f"{system}/test.stress")
            estimated = [structures[name] for name in names]
        errors = ptk.count_errors(zip(truth, heard, strict=True))
        pattern_errors = ptk.count_errors(
            zip(true_patterns, map(likeliest, estimated), strict=True)
        )
        test = ptk.compare_systems(zip(truth, baseline, heard, strict=True))
        measures = {
            "word_error_rate": f"{100 - errors.accuracy:.2f}",
            "error_reduction": f"{100 * (before - errors.errors) / max(before, 1):.2f}",
            "p_value": f"{test.p_value:.3g}",
            "pattern_accuracy": f"{pattern_errors.accuracy:.2f}",
        }
        if system in ("theoretical", "lengths"):
            measures["ceiling"] = "1"
        lines += [f"{system}\t{measure}\t{value}" for measure, value in measures.items()]
    ptk.write_files({output: "\n".join([*lines, ""])})


if __name__ == "__main__":
    ptk.run_main(main)

"""usage: english_train.py OUT [ALIGNER [BOOKS...]]

Aligns train and dev as PLabel would, trains each kind of detector, and keeps the best on dev. Each
kind's figures go to choice.tsv. ALIGNER is monophones or a model; by default the packaged one.
"""

from english_data import read_corpus, result_rows

import prosodytk as ptk


def main(output: str, given: str = "", *books: str) -> None:
    aligner = ptk.read_models(given) if given.endswith(".mmf") else given or None
    merits = ptk.train_label_model(output, read_corpus(), aligner, books)
    ptk.write_files({"choice.tsv": "system\tmeasure\tvalue\n" + result_rows(merits)})


if __name__ == "__main__":
    ptk.run_main(main)

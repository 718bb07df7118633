"""usage: english_train.py OUT [MONOPHONES]

Aligns train and dev as PLabel would, trains each kind of detector, and keeps the best on dev. Each
kind's figures go to choice.tsv. Without monophones the packaged aligner is used.
"""

from english_data import read_corpus, result_rows

import prosodytk as ptk


def main(output: str, monophones: str = "") -> None:
    aligner = ptk.read_models(monophones) if monophones else None
    merits = ptk.train_label_model(output, read_corpus(), aligner)
    ptk.write_files({"choice.tsv": "system\tmeasure\tvalue\n" + result_rows(merits)})


if __name__ == "__main__":
    ptk.run_main(main)

"""usage: english_test.py MODEL PART

Labels a part from its audio and words alone, and prints how well the labels agree. Where the corpus
has labels, it does so again with the pauses between the words cut out.
"""

from english_data import read_corpus, result_rows

import prosodytk as ptk


def main(model: str, part: str) -> None:
    corpus = read_corpus()
    systems = {"PLabel": ptk.evaluate_label_model(model, corpus, part)}
    if corpus.labels:
        systems["pauses-cut"] = ptk.evaluate_label_model(model, corpus, part, cut_pauses=True)
    else:
        systems["labels"] = {"automatic": 1}
    print("system\tmeasure\tvalue\n" + result_rows(systems), end="")


if __name__ == "__main__":
    ptk.run_main(main)

"""usage: word_errors.py SYSTEM MEASURE REFERENCE RESULT

Prints rows of results: the errors in percent of the reference's words, and how many those are.
Both files are in the form of Kaldi's text. An utterance without a result counts as deleted.
"""

import prosodytk as ptk


def read_words(path: str) -> dict[str, list[str]]:
    with open(path, encoding="utf-8", errors="surrogateescape") as file:
        return {fields[0]: fields[1:] for line in file if (fields := line.split())}


def main(system: str, measure: str, reference: str, result: str) -> None:
    heard = read_words(result)
    found = ptk.count_errors(
        (own, heard.get(name, [])) for name, own in read_words(reference).items()
    )
    print(f"{system}\t{measure}\t{100 * found.errors / found.words:.2f}")
    print(f"{system}\t{measure.replace('word_error_rate', 'words')}\t{found.words}")


if __name__ == "__main__":
    ptk.run_main(main)

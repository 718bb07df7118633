"""usage: texts.py CORPUS [EXTRA_TEXT...]

Writes, under lm/, the vocabulary and the texts of the language models. It reads no audio. For a
corpus without labels it takes those in labels/.
"""

import logging

import prosodytk as ptk

log = logging.getLogger("prosodytk")

Sentence = list[ptk.Row]


def extra_text(path: str, vocabulary: list[str], held_out: set[tuple[str, ...]]) -> list[Sentence]:
    """A word that the vocabulary has only in another case takes that case."""
    known, folded = set(vocabulary), {word.casefold(): word for word in vocabulary}
    sentences = [
        [
            r if r.word in known else r._replace(word=folded.get(r.word.casefold(), r.word))
            for r in rows
        ]
        for rows in ptk.read_labelled_text(path)
    ]
    if not any(row.accent or row.boundary for rows in sentences for row in rows):
        raise ptk.InputError(
            f"no word of {path} has an accent or a boundary",
            "Give tagged words, or a prosody table. PProsody makes one from speech.",
        )
    kept = [rows for rows in sentences if tuple(row.word for row in rows) not in held_out]
    if left_out := len(sentences) - len(kept):
        count = "1 sentence" if left_out == 1 else f"{left_out} sentences"
        log.warning("%s: left out %s that dev or test has too", path, count)
    return kept


def main(folder: str, *extra: str) -> None:
    corpus = ptk.read_corpus(folder, audio=False)
    vocabulary = sorted({w for part in corpus.parts.values() for u in part for w in u.words})
    tables = {}
    for part, utterances in corpus.parts.items():
        labels = corpus.labels or ptk.read_prosody_table(f"labels/{part}.tsv")
        tables[part] = {u.name: labels[u.name] for u in utterances if u.name in labels}
    # An utterance that could not be aligned has no automatic labels, but its words still count.
    more = [u.words for u in corpus.parts["train"] if u.name not in tables["train"]]
    held_out = {tuple(u.words) for part in ("dev", "test") for u in corpus.parts[part]}
    added = [rows for path in extra for rows in extra_text(path, vocabulary, held_out)]
    tables["train"] = {str(n): rows for n, rows in enumerate([*tables["train"].values(), *added])}
    for part, table in tables.items():
        ptk.write_prosody_table(f"lm/{part}.tsv", table)
    ptk.write_word_list("lm/words", vocabulary)
    ptk.write_files(
        {"lm/more.text": "".join(" ".join(words) + "\n" for words in more + corpus.lm_text)}
    )


if __name__ == "__main__":
    ptk.run_main(main)

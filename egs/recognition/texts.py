"""usage: texts.py CORPUS [EXTRA_TEXT...]

Writes, under lm/, the vocabulary and the texts of the language models. It reads no audio. For a
corpus without labels it takes those in labels/.
"""

import logging
import sys

from prosodytk.cli.runner import guarded
from prosodytk.corpus.folder import read_corpus
from prosodytk.errors import plural
from prosodytk.io.files import PathLike, write_files
from prosodytk.io.lists import format_word_list
from prosodytk.io.prosody_table import Row, format_prosody_table, read_prosody_table
from prosodytk.prosody.factored.text import read_labelled_text, require_labels, respelled, words_of

log = logging.getLogger("prosodytk")


def extra_text(path: str, vocabulary: list[str], held_out: set[tuple[str, ...]]) -> list[list[Row]]:
    sentences = respelled(read_labelled_text(path), vocabulary)
    require_labels(sentences, path)
    kept = [rows for rows in sentences if tuple(words_of(rows)) not in held_out]
    if len(kept) < len(sentences):
        count = plural(len(sentences) - len(kept), "sentence")
        log.warning("%s: left out %s that dev or test has too", path, count)
    return kept


def main(folder: str, *extra: str) -> None:
    corpus = read_corpus(folder, audio=False)
    vocabulary = sorted({w for part in corpus.parts.values() for r in part for w in r.words})
    tables = {}
    for part, recordings in corpus.parts.items():
        labels = corpus.labels or read_prosody_table(f"labels/{part}.tsv")
        tables[part] = {r.name: labels[r.name] for r in recordings if r.name in labels}
    # An utterance that could not be aligned has no automatic labels, but its words still count.
    more = [r.words for r in corpus.parts["train"] if r.name not in tables["train"]]
    held_out = {tuple(r.words) for part in ("dev", "test") for r in corpus.parts[part]}
    added = [rows for path in extra for rows in extra_text(path, vocabulary, held_out)]
    tables["train"] = {str(n): rows for n, rows in enumerate([*tables["train"].values(), *added])}
    files: dict[PathLike, str] = {
        "lm/words": format_word_list(vocabulary),
        "lm/more.text": "".join(" ".join(words) + "\n" for words in more + corpus.lm_text),
    }
    write_files(files | {f"lm/{p}.tsv": format_prosody_table(table) for p, table in tables.items()})


if __name__ == "__main__":
    sys.exit(guarded("texts", lambda: main(*sys.argv[1:])))

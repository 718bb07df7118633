"""usage: labels.py PROSODY.tsv TEXT OUT

Writes the rows of the utterances in a Kaldi text file: as a table, or to an MLF as tagged words.
"""

import prosodytk as ptk


def main(path: str, text: str, output: str) -> None:
    table, spoken = ptk.read_prosody_table(path), ptk.read_utterances(text)
    rows = {utterance.name: table.get(utterance.name, []) for utterance in spoken}
    if problems := [
        f"{path}: {u.name} has other words than in {text}"
        for u in spoken
        if [row.word.casefold() for row in rows[u.name]] != [w.text.casefold() for w in u.words]
    ]:
        raise ptk.InputError(problems, "Make both from one transcript.")
    if not output.endswith(".mlf"):
        ptk.write_prosody_table(output, rows)
        return
    for utterance in spoken:
        for word, row in zip(utterance.words, rows[utterance.name], strict=True):
            word.text = ptk.tag_name(
                word.text, ptk.Tag(False, bool(row.boundary), bool(row.accent))
            )
    ptk.write_utterances(output, spoken)


if __name__ == "__main__":
    ptk.run_main(main)

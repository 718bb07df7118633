"""usage: merge_allophones.py SYSTEM RULE FEWEST_TOKENS DICTIONARY

Decides which of the allophones in split/list share a model. Writes SYSTEM/merge.hed, which ties
them, SYSTEM/words.dict, which is DICTIONARY in the names that remain, and SYSTEM/too_few.
"""

import csv
import logging
import sys
from collections import Counter, defaultdict
from dataclasses import replace

import prosodytk as ptk
from prosodytk.cli.runner import guarded
from prosodytk.corpus.lexicon import without_stress
from prosodytk.errors import plural, some
from prosodytk.io.dictionary import format_dictionary
from prosodytk.io.files import read_text, write_files
from prosodytk.io.lists import format_word_list, read_model_list
from prosodytk.io.strings import quote
from prosodytk.prosody import allophone_study as study
from prosodytk.prosody.syllables import SILENCES

log = logging.getLogger("prosodytk")


def read_decisions(rule: str) -> dict[str, list[dict[str, str]]]:
    rows = defaultdict(list)
    for row in csv.DictReader(read_text("study/decisions.tsv").splitlines(), delimiter="\t"):
        if row["group"] in (rule, "vowels"):
            rows[ptk.untag_name(row["allophone"])[0]].append(row)
    return rows


def compared(row: dict[str, str]) -> study.Group:
    return tuple(ptk.untag_name(name)[1] for name in row["compared"].split())


def main(system: str, rule: str, fewest: str, dictionary: str) -> None:
    names, lexicon = read_model_list("split/list"), ptk.read_dictionary("data/stress.dict")
    marked = {phone for entries in lexicon.values() for entry in entries for phone in entry.phones}
    vowels = {without_stress(phone) for phone in marked if phone != without_stress(phone)}
    transcripts = ptk.read_transcripts(f"tagged/{rule}/train.mlf")
    tokens = Counter(label.name for transcript in transcripts for label in transcript.labels)
    table = read_decisions(rule) if system == "learned" else {}

    def spelled(phone: str, group: study.Group) -> list[str]:
        return [name for tag in group if (name := ptk.tag_name(phone, tag)) in names]

    def divided(phone: str) -> tuple[list[study.Group], list[study.Group]]:
        """The groups that the system asks for, and those of them with enough tokens."""
        if system == "learned":
            rows = table.get(phone, [])
            wanted = study.joined(compared(row) for row in rows if row["decision"] == "merge")
            return wanted, [g for g in wanted if any(g[0] in compared(row) for row in rows)]
        if system == "proposed":
            wanted = study.proposed_groups(phone in vowels)
        else:
            wanted = study.groups(study.SETS[system])
        return wanted, [
            g for g in wanted if sum(tokens[n] for n in spelled(phone, g)) >= int(fewest)
        ]

    script, model_of, rare = "", dict[str, str](), list[str]()
    for phone in sorted({ptk.untag_name(name)[0] for name in names} - set(SILENCES)):
        wanted, common = divided(phone)
        if len(wanted) > 1:
            rare += [name for g in wanted if g not in common for name in spelled(phone, g)]
        for group in study.without_rare(wanted, common):
            if len(members := spelled(phone, group)) > 1:
                script += f"TI {quote(members[0])} {{({','.join(map(quote, members))})}}\n"
                model_of |= dict.fromkeys(members, members[0])
    words = {
        word: list(
            dict.fromkeys(
                replace(entry, phones=tuple(model_of.get(p, p) for p in entry.phones))
                for entry in entries
            )
        )
        for word, entries in ptk.read_dictionary(dictionary).items()
    }
    write_files(
        {
            f"{system}/too_few": format_word_list(rare),
            f"{system}/words.dict": format_dictionary(words),
            f"{system}/merge.hed": f"{script}CO {system}/list\n",
        }
    )
    if rare:
        message = "%s: %s with too few tokens stay merged, listed in %s/too_few: %s"
        log.info(message, system, plural(len(rare), "allophone"), system, some(rare))


if __name__ == "__main__":
    sys.exit(guarded("merge_allophones", lambda: main(*sys.argv[1:])))

"""usage: merge_allophones.py SYSTEM RULE FEWEST_TOKENS DICTIONARY

Decides which of the allophones in split/list share a model. Writes SYSTEM/merge.hed, which ties
them, SYSTEM/words.dict, which is DICTIONARY in the names that remain, and SYSTEM/too_few.
"""

import csv
import logging
from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path

import allophone_groups as study

import prosodytk as ptk

log = logging.getLogger("prosodytk")


def read_decisions(rule: str) -> dict[str, list[dict[str, str]]]:
    rows = defaultdict(list)
    lines = Path("study/decisions.tsv").read_text("utf-8", "surrogateescape").splitlines()
    for row in csv.DictReader(lines, delimiter="\t"):
        if row["group"] in (rule, "vowels"):
            rows[ptk.untag_name(row["allophone"])[0]].append(row)
    return rows


def quote(name: str) -> str:
    return '"' + name.replace("\\", "\\\\").replace('"', '\\"') + '"'


def compared(row: dict[str, str]) -> study.Group:
    return tuple(ptk.untag_name(name)[1] for name in row["compared"].split())


def main(system: str, rule: str, fewest: str, dictionary: str) -> None:
    names = set(ptk.read_models("split/hmmdefs", "split/list").names)
    lexicon = ptk.read_dictionary("data/stress.dict")
    marked = {phone for entries in lexicon.values() for entry in entries for phone in entry.phones}
    vowels = {phone[:-1] for phone in marked - names}  # less the stress digit
    transcripts = ptk.read_transcripts(f"tagged/{rule}/train.mlf")
    tokens = Counter(label.name for transcript in transcripts for label in transcript.labels)
    table = read_decisions(rule) if system == "learned" else {}

    def spelled(phone: str, group: study.Group) -> list[str]:
        return [name for tag in group if (name := ptk.tag_name(phone, tag)) in names]

    def divided(phone: str) -> tuple[list[study.Group], list[study.Group]]:
        """The groups that the system asks for, and those of them with enough tokens."""
        if system == "learned":
            rows = table.get(phone, [])
            wanted = study.merged_groups(
                compared(row) for row in rows if row["decision"] == "merge"
            )
            return wanted, [g for g in wanted if any(g[0] in compared(row) for row in rows)]
        if system == "proposed":
            wanted = study.proposed_groups(phone in vowels)
        else:
            wanted = study.allophone_groups(study.SETS[system])
        return wanted, [
            g for g in wanted if sum(tokens[n] for n in spelled(phone, g)) >= int(fewest)
        ]

    script, model_of, rare = "", dict[str, str](), list[str]()
    for phone in sorted({ptk.untag_name(name)[0] for name in names} - set(study.SILENCES)):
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
    ptk.write_word_list(f"{system}/too_few", rare)
    ptk.write_dictionary(f"{system}/words.dict", words)
    ptk.write_files({f"{system}/merge.hed": f"{script}CO {system}/list\n"})
    if rare:
        message = "%s: the allophones with too few tokens stay merged; %s/too_few lists all %d"
        log.info(message, system, system, len(rare))


if __name__ == "__main__":
    ptk.run_main(main)

"""An account of how the VPHMM's second pass ranked an utterance's hypotheses."""

from collections.abc import Iterator, Sequence

from prosodytk.prosody.scores.vphmm import Rescored
from prosodytk.prosody.vphmm.coefficients import SCORES
from prosodytk.search.utterance import Word


def _gain(before: float | None, after: float | None) -> float:
    return round((after or 0) - (before or 0), 2) + 0.0  # so that no change prints as -0.0


def _identity(word: Word) -> tuple[object, ...]:
    return word.text, *((p.name, p.start, p.end, p.score) for p in word.phones)


def _own_words(one: Rescored, other: Rescored) -> Iterator[str]:
    shared = set(map(_identity, other.after.words))
    for before, after in zip(one.before.words, one.after.words, strict=True):
        if _identity(after) not in shared:
            scores = " ".join(f"{s:.3f}" for n in SCORES if (s := getattr(after, n)) is not None)
            phones = " ".join(
                f"{old.name} {_gain(old.score, new.score):+.1f}"
                for old, new in zip(before.phones, after.phones, strict=True)
                if old.start != old.end
            )
            change = _gain(before.score, after.score)
            yield f"  {after.start:6.2f}  {after.text:14} {scores:11} {change:+7.2f}  {phones}"


def explain(ranked: Sequence[Rescored]) -> str:
    """The two rankings, then the words that set the winner apart from its rival.

    The rival is the first pass's winner or, if that won again, the runner-up.
    """
    lines = [f"{ranked[0].after.name}\n  now  was       score   change  words"]
    for now, (was, before, after) in enumerate(ranked, 1):
        words = " ".join(word.shown for word in after.words if word.shown)
        change = _gain(before.score, after.score)
        lines.append(f"{now:5}{was + 1:5}{after.score:12.2f}{change:+9.2f}  {words}")
    if len(ranked) > 1:
        rival = min(range(1, len(ranked)), key=lambda at: (ranked[at].rank > 0, at))
        for one, other in ((0, rival), (rival, 0)):
            lines.append(f"\nIn {one + 1} and not in {other + 1}:")
            lines.append(f"   start  {'word':14} {'prosody':11}  change  by phone")
            lines += _own_words(ranked[one], ranked[other])
    return "\n".join([*lines, ""])

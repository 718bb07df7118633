"""The options of the stress penalty, for every tool that applies it."""

from argparse import Namespace
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

from prosodytk.cli.common.options import Parser
from prosodytk.cli.common.parsing import real, whole
from prosodytk.errors import InputError, some

if TYPE_CHECKING:
    from prosodytk.io.structures import Structure
    from prosodytk.lm.automaton import LanguageModel
    from prosodytk.lm.classes import ClassModel
    from prosodytk.prosody.scores.stress import StressScore
    from prosodytk.prosody.stress.penalty import StressPenalties

PENALTIES = ("ke", "ks", "kn", "kw", "soft", "slips", "kt")


def add_stress_options(parser: Parser, flag: str = "--stress") -> None:
    help = "accentual structures from PStress: words that do not fit them are penalised"
    parser.value(flag, "structures", "FILE", help)
    parser.value("--patterns", "patterns", "FILE", "the words' patterns, from PStress patterns")
    help = "divide the probability of a word beyond the structure's end by K (default 1)"
    parser.value("--ke", "ke", "K", help, type=real(1, 1e30))
    for name, where in {
        "ks": "at the structure's first or last position",
        "kn": "elsewhere, where the language model backs off",
        "kw": "elsewhere",
    }.items():
        help = f"divide by 1 + K for a wrong pattern {where} (default 0)"
        parser.value(f"--{name}", name, "K", help, type=real(0, 1e30))
    parser.flag("--soft", "soft", "penalise a pattern by how improbable the estimator found it")
    help = "inserted or missed words to tolerate in a sentence (default 0)"
    parser.value("--slips", "slips", "N", help, type=whole(0, 9))
    parser.value("--kt", "kt", "K", "divide by K for each of them (default 1)", type=real(1, 1e30))


def stress_penalties(args: Namespace) -> "StressPenalties":
    from prosodytk.prosody.stress.penalty import StressPenalties

    if args.kt and not args.slips:
        raise InputError("--kt has no effect without --slips", "Add --slips 1.")
    return StressPenalties(**{name: vars(args)[name] for name in PENALTIES if vars(args)[name]})


def structures_of(path: str, names: Sequence[str]) -> "dict[str, Structure]":
    """By each data file's name. The file lists them without folder and extension."""
    from prosodytk.io.files import stem
    from prosodytk.io.structures import read_structures

    listed = read_structures(path)
    keys = {name: name if name in listed else stem(name) for name in names}
    if missing := [key for key in keys.values() if key not in listed]:
        raise InputError(
            f"{path}: no structure for {some(missing)}", "Run PStress on the same data files."
        )
    return {name: listed[key] for name, key in keys.items()}


def has_stress(args: Namespace, flag: str = "--stress") -> bool:
    is_whole = bool(args.structures and args.patterns)
    if not is_whole and any(vars(args)[name] for name in (*PENALTIES, "structures", "patterns")):
        raise InputError(
            f"the stress penalty needs both {flag} and --patterns", "PStress makes them."
        )
    return is_whole


def stress_score(
    args: Namespace, structures: "Mapping[str, Structure]", model: "LanguageModel | None"
) -> "StressScore":
    from prosodytk.prosody.scores.stress import StressScore
    from prosodytk.prosody.stress.patterns import read_patterns

    if args.kn and not model:
        raise InputError("--kn needs --lm, to tell where it backs off", "Give --lm, or use --kw.")
    patterns = read_patterns(args.patterns)
    return StressScore(patterns, structures, model, soft=args.soft, slips=args.slips or 0)


def penalty_options(penalties: "StressPenalties") -> dict[str, object]:
    options: dict[str, object] = {f"--{n}": getattr(penalties, n) for n in ("ke", "ks", "kn", "kw")}
    if penalties.soft:
        options["--soft"] = True
    if penalties.slips:
        options |= {"--slips": penalties.slips, "--kt": penalties.kt}
    return options


def stress_classes(
    args: Namespace, names: Sequence[str], words: Iterable[str]
) -> "Callable[[str], ClassModel] | None":
    """With --stress, what makes the penalty for each of `names`. `words` are those searched."""
    if not has_stress(args):
        return None
    if not args.lm:
        raise InputError(
            "--stress needs an n-gram model", "PStress grammar writes the penalties into a network."
        )
    from prosodytk.prosody.stress.patterns import read_patterns, require_patterns
    from prosodytk.prosody.stress.penalty import StressGrammar

    patterns, penalties = read_patterns(args.patterns), stress_penalties(args)
    require_patterns(patterns, words, args.patterns)
    grammar, structures = StressGrammar(patterns), structures_of(args.structures, names)
    return lambda name: grammar.class_model(structures[name], penalties)

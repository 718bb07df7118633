"""The configuration variables of HTK's HADAPT and HMAP, and PERest's letters that use them."""

import logging
import re
from argparse import Namespace
from dataclasses import replace
from typing import TYPE_CHECKING

from prosodytk.cli.common import shared
from prosodytk.cli.common.speaker_transforms import library_of, warn_if_unused
from prosodytk.errors import InputError
from prosodytk.hmm.modelset import ModelSet
from prosodytk.hmm.update import Updates
from prosodytk.io.config import Config
from prosodytk.io.mmf.transforms import MLLRCOV, MLLRMEAN, SEMIT, BaseClasses, RegressionTree

if TYPE_CHECKING:
    from prosodytk.hmm.adaptation.mllr import TransformOptions
    from prosodytk.hmm.adaptation.semi_tied import SemiTiedOptions

log = logging.getLogger(__name__)

_UNSUPPORTED = {
    "SEMITIED2INPUTXFORM": "an input transform",
    "NUMNUISANCEDIM": "HLDA",
    "STATICSEMITIED": "one semi-tied transform for all blocks",
    "STREAMPROJECTION": "a projection of streams",
    "SWAPXFORMS": "swapping transforms",
    "MLLRCOV2CMLLR": "swapping transforms",
    "MINOCCTHRESH": "leaving out rare Gaussians",
}
# Base classes name components by their numbers, so none may be dropped. In units of 0.00001.
_KEEPING_FLOOR = 2.0


def check_letters(args: Namespace) -> None:
    """The options that go only with some of the letters of -u."""
    letters = set(args.parameters)
    if unknown := letters - set("mvtwaps"):
        raise InputError(
            f"updating {', '.join(sorted(unknown))} is not supported",
            "Use m, v, t and w; p for MAP; a for speakers' transforms; s for a semi-tied one.",
        )
    clashes = {
        "-u a estimates transforms, and takes no other letter": "a" in letters and len(letters) > 1,
        "-u a needs all of a speaker's data, and takes no -p": "a" in letters
        and args.shard is not None,
        "-u a takes no -r, and writes no statistics for -s": "a" in letters
        and (args.retrain or args.statistics),
        "-u s takes neither p nor -E": "s" in letters and ("p" in letters or args.parent_folder),
        "MAP (-u p) does not update transitions (t)": letters >= set("pt"),
        "-K goes with -u a or -u s": args.new_transforms and not letters & set("as"),
        "-l and -z go with -u a": (args.max_utterances or args.one_transform_file)
        and "a" not in letters,
    }
    if problems := [problem for problem, applies in clashes.items() if applies]:
        raise InputError(problems, "Change -u, or leave the option out.")
    warn_if_unused(args, "-a")


def _at_least(config: Config, name: str, default: float, least: float = 0) -> float:
    if (value := config.real(name, default)) < least:
        raise config.error(name, f"Give {least:g} or more.")
    return value


def _count(config: Config, name: str, default: int) -> int:
    if not 1 <= (value := config.integer(name, default)) <= 10**5:
        raise config.error(name, "Give a whole number from 1 to 100000.")
    return value


def prior_frames(args: Namespace) -> float:
    return _at_least(args.config, "MAPTAU", 20, 1e-6) if "p" in args.parameters else 0.0


def model_updates(args: Namespace, keeps_components: bool) -> Updates:
    letters, config = re.sub("[ps]", "", args.parameters), args.config
    if "s" in args.parameters:  # which has its own update of the Gaussians
        letters = re.sub("[mv]", "", letters)
    updates = shared.updates(Namespace(**vars(args) | {"parameters": letters}))
    if "p" in args.parameters:
        if not letters:
            log.info("-u p alone adapts the means; add v and w for variances and weights")
        updates = Updates(
            parameters=letters or "m",
            variance_floor=_at_least(config, "MINVAR", updates.variance_floor),
            weight_floor=_at_least(config, "MIXWEIGHTFLOOR", updates.weight_floor),
            fewest_examples=config.integer("MINEGS", 0),
        )
    least = _KEEPING_FLOOR if keeps_components else 0.0
    return replace(updates, weight_floor=max(updates.weight_floor, least))


def _variable(config: Config, name: str) -> str:
    """The general variable, or where it is not set that of the kind, as in CMLLRBLOCKSIZE."""
    own = config.text("TRANSKIND", MLLRMEAN).upper() + name
    return own if own in config.settings and name not in config.settings else name


def _blocks(config: Config) -> tuple[int, ...]:
    if not (text := config.text(name := _variable(config, "BLOCKSIZE"))):
        return ()
    is_sound = re.fullmatch(r"(?i)\s*IntVec(\s+[1-9][0-9]{0,3})+\s*", text)
    count, *blocks = map(int, text.split()[1:]) if is_sound else [1]
    if count != len(blocks):
        raise config.error(name, 'Write the count and then the sizes, as in "IntVec 3 13 13 13".')
    return tuple(blocks)


def _kind(config: Config, choices: tuple[str, ...], remedy: str) -> str:
    if refused := [
        f"{setting.where}: {name} ({what}) is not supported"
        for name, what in _UNSUPPORTED.items()
        if (setting := config.settings.get(name))
        and not re.fullmatch(r"F|FALSE|0(\.0*)?", setting.value.upper())
    ]:
        raise InputError(refused, "Remove the line if the run can do without it.")
    if (kind := config.text("TRANSKIND", choices[0]).upper()) not in choices:
        raise config.error("TRANSKIND", remedy)
    if kind in (MLLRCOV, SEMIT) and config.flag("USEBIAS"):
        raise config.error("USEBIAS", f"{kind} has no bias.")
    return kind


def transform_options(config: Config) -> "TransformOptions":
    from prosodytk.hmm.adaptation.mllr import ESTIMATED_KINDS, TransformOptions

    remedy = f"With -u a, give one of {', '.join(ESTIMATED_KINDS)}. SEMIT goes with -u s."
    kind = _kind(config, ESTIMATED_KINDS, remedy)
    threshold = config.real("SPLITTHRESH", 0)  # as in HTK, 0 leaves it to the kind's own
    return TransformOptions(
        kind=kind,
        bias=config.flag("USEBIAS", True),
        variances=config.flag("MLLRDIAGCOV"),
        blocks=_blocks(config),
        min_frames=threshold if threshold > 0 else _at_least(config, f"{kind}SPLITTHRESH", 1000),
        iterations=_count(config, "MAXXFORMITER", 10),
    )


def semi_tied_options(config: Config) -> "SemiTiedOptions":
    from prosodytk.hmm.adaptation.semi_tied import SemiTiedOptions

    _kind(config, (SEMIT,), "-u s estimates SEMIT. The other kinds go with -u a.")
    if config.text("ADAPTKIND", "BASE").upper() != "BASE":
        raise config.error("ADAPTKIND", "A semi-tied transform takes base classes, and no tree.")
    if not config.flag("SEMITIEDVFLOOR", True):
        raise config.error("SEMITIEDVFLOOR", "Give a small SEMITIEDFLOOR instead.")
    return SemiTiedOptions(
        name=config.text("SEMITIEDMACRO", "SEMITIED"),
        blocks=_blocks(config),
        rounds=_count(config, "MAXSEMITIEDITER", 10),
        iterations=_count(config, "MAXXFORMITER", 10),
        floor_scale=_at_least(config, "SEMITIEDFLOOR", 0.1, 1e-6),
    )


def base_classes(args: Namespace, models: ModelSet) -> BaseClasses:
    """Where no file defines `global`, it is one class for each stream."""
    from prosodytk.hmm.adaptation.base_classes import global_classes

    name = args.config.text(_variable(args.config, "BASECLASS"), "global")
    library = library_of(args, models)
    if name == "global" and not library.has("b", name):
        return global_classes(models)
    return library.base_classes(name)


def transform_classes(args: Namespace, models: ModelSet) -> BaseClasses | RegressionTree:
    config = args.config
    kind, tree = _variable(config, "ADAPTKIND"), _variable(config, "REGTREE")
    if config.text(kind, "BASE").upper() == "BASE":
        if config.text(tree):
            log.warning("%s is used only with ADAPTKIND = TREE", tree)
        return base_classes(args, models)
    if config.text(kind).upper() != "TREE":
        raise config.error(kind, "Give BASE or TREE.")
    if not config.text(tree):
        raise config.error(tree, "Name the tree that PHEd's RC wrote, such as rtree.tree.")
    return library_of(args, models).tree(config.text(tree))

"""The VPHMM options of PERest, PVite and PHEd."""

from argparse import Namespace
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

from prosodytk.cli.common.options import Parser
from prosodytk.cli.common.parsing import names, real, reals, whole
from prosodytk.errors import InputError

if TYPE_CHECKING:
    from prosodytk.hmm.modelset import ModelSet
    from prosodytk.hmm.packed import Observed
    from prosodytk.io.prosody_table import Row
    from prosodytk.search.results import DecodeResult

    Search = Callable[[Observed, float, str], DecodeResult]


def add_coefficients(parser: Parser) -> None:
    parser.value("--coefficients", "coefficients", "FILE", "the VPHMM coefficients of the models")


def add_scores(parser: Parser) -> None:
    add_coefficients(parser)
    parser.value("--scores", "scores", "TSV", "each word's scores, for a VPHMM")
    parser.silences()


def add_training(parser: Parser) -> None:
    add_scores(parser)
    help = "start a VPHMM whose means are polynomials of order N, or raise one's order"
    parser.value("--order", "order", "N", help, type=whole(0, 20))
    help = "the scores of a new VPHMM: p_score (the default), b_score or both"
    parser.value("--variables", "variables", "A,B", help, type=names)
    help = "draw each Gaussian's coefficients towards its mixture's, as X frames would"
    parser.value("--ridge", "ridge", "X", help, type=real(0), default=0.0)
    help = "the coefficient file to write (default: the one that was read, in the folder of -M)"
    parser.value("--new-coefficients", "new_coefficients", "FILE", help)


def add_freezing(parser: Parser) -> None:
    add_coefficients(parser)
    help = "before any edit, make ordinary models of the VPHMM at these scores"
    parser.value("--freeze", "freeze", "P[,B]", help, type=reals)


def _together(args: Namespace, *options: str) -> bool:
    given = [getattr(args, option) is not None for option in options]
    if any(given) and not all(given):
        raise InputError(f"--{' and --'.join(options)} go together", "Give both, or neither.")
    return all(given)


def freeze_models(args: Namespace, models: "ModelSet") -> None:
    if _together(args, "coefficients", "freeze"):
        from prosodytk.prosody.vphmm.coefficients import freeze_vphmm, read_coefficients

        read_coefficients(args.coefficients, models)
        freeze_vphmm(models, args.freeze)


def read_scores(
    args: Namespace, models: "ModelSet", files: Iterable[str]
) -> "dict[str, list[Row]]":
    """The --scores table, once it is known to serve these models and data files."""
    from prosodytk.frontend.loading import naming
    from prosodytk.io.files import stem
    from prosodytk.io.prosody_table import read_prosody_table
    from prosodytk.prosody.vphmm.variables import require_scores

    table = read_prosody_table(args.scores)
    columns = (
        [variable.name for variable in models.polynomials.variables] if models.polynomials else []
    )
    with naming(args.scores):
        require_scores(table, map(stem, files), columns)
    return table


def scored_search(
    args: Namespace, models: "ModelSet", files: Iterable[str], make_search: "Callable[[], Search]"
) -> "Search":
    """The search that `make_search` makes of the models, under any --coefficients and --scores."""
    if not _together(args, "coefficients", "scores"):
        return make_search()
    from prosodytk.frontend.loading import naming
    from prosodytk.hmm.log_likelihoods import LogLikelihoods
    from prosodytk.hmm.packed import AdaptedFrames
    from prosodytk.io.files import stem
    from prosodytk.prosody.vphmm.coefficients import read_coefficients
    from prosodytk.prosody.vphmm.variables import require_scores, search_with_scores

    read_coefficients(args.coefficients, models)
    table, search = read_scores(args, models, files), make_search()

    def scored(frames: "Observed", period: float, name: str) -> "DecodeResult":
        assert not isinstance(frames, LogLikelihoods | AdaptedFrames)
        with naming(args.scores):
            require_scores(table, [stem(name)], [])
        return search_with_scores(
            lambda x: search(x, period, name),
            models,
            frames,
            period,
            table[stem(name)],
            args.silences,
        )

    return scored


def start_training(args: Namespace, models: "ModelSet") -> "dict[str, list[Row]] | None":
    """Make the models the VPHMM that PERest's options ask for, if any, and return the scores."""
    if args.order is None and not args.coefficients:
        if args.scores or args.variables or args.ridge or args.new_coefficients:
            raise InputError("these are not VPHMMs", "Give --coefficients, or start with --order.")
        return None
    if not args.scores and not (args.shard == 0 and args.coefficients):
        raise InputError("a VPHMM needs each word's scores", "Give --scores a table from PProsody.")
    if not (args.coefficients or args.new_coefficients or args.shard):
        raise InputError("the new coefficients need a file", "Name it with --new-coefficients.")
    if args.coefficients and args.variables:
        raise InputError(f"{args.coefficients} has its variables already", "Drop --variables.")
    from prosodytk.frontend.loading import naming
    from prosodytk.prosody.vphmm.coefficients import SCORES, read_coefficients
    from prosodytk.prosody.vphmm.training import raise_order, start_vphmm

    if args.coefficients:
        read_coefficients(args.coefficients, models)
        if args.order is not None:
            raise_order(models, args.order)
        return read_scores(args, models, []) if args.scores else {}
    table = read_scores(args, models, [])
    words, scores = (row for rows in table.values() for row in rows), args.variables or SCORES[:1]
    with naming(args.scores):
        start_vphmm(models, args.order, words, scores=scores, silences=args.silences)
    return table


def coefficient_file(args: Namespace, models: "ModelSet") -> dict[str, bytes]:
    if not models.polynomials:
        return {}
    from prosodytk.io.files import sibling
    from prosodytk.prosody.vphmm.coefficients import format_coefficients

    path = args.new_coefficients or sibling(args.coefficients, args.output_folder)
    return {path: format_coefficients(models)}

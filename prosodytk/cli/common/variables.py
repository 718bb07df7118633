"""Which configuration variables the tools honour, pass over and refuse."""

import logging
import os
from collections.abc import Collection, Sequence
from typing import NamedTuple

from prosodytk.errors import InputError
from prosodytk.frontend.settings import VARIABLES as FRONT_END
from prosodytk.io.config import Config, Setting, read_settings
from prosodytk.io.filters import INPUT_KINDS, OUTPUT_KINDS, use_filters

log = logging.getLogger(__name__)


def _names(text: str) -> set[str]:
    return set(text.split())


HONOURED = set(FRONT_END) | _names(
    """TARGETFORMAT SAVECOMPRESSED SAVEWITHCRC SAVEBINARY NATURALWRITEORDER
    SOURCELABEL TRANSALT TRANSLEV STRIPTRIPHONES LABELSQUOTE LABFILEMASK
    RAWMITFORMAT DISCOUNT UPDATEMEANS MINVARFLOOR
    KEEPDISTINCT TREEMERGE USELEAFSTATS APPLYVFLOOR VARFLOORPERCENTILE
    FORCEOUT FORCECXTEXP ALLOWCXTEXP ALLOWXWRDEXP FORCELEFTBI FORCERIGHTBI CFWORDBOUNDARY
    STARTWORD ENDWORD PRUNEINIT PRUNEINC PRUNELIM
    REFLEVEL TESTLEVEL STRIPCONTEXT IGNORECASE NISTSCORE PHRASELABEL PHONELABEL SPEAKERMASK
    TRANSKIND USEBIAS MLLRDIAGCOV MAXXFORMITER KEEPXFORMDISTINCT SAVESPKRMODELS MMFIDMASK
    INXFORMMASK PAXFORMMASK MAXSEMITIEDITER SEMITIEDMACRO SEMITIEDFLOOR
    MAPTAU MINEGS MINVAR MIXWEIGHTFLOOR LATPRUNEBEAM FORCELATOUT"""
)
HONOURED |= {
    kind + name
    for kind in ("", "MLLRMEAN", "MLLRCOV", "CMLLR")
    for name in ("ADAPTKIND", "BASECLASS", "BLOCKSIZE", "REGTREE", "SPLITTHRESH")
}
_FILTERS = {f"{kind}FILTER" for kind in (*INPUT_KINDS, *OUTPUT_KINDS)} | _names(
    "HWAVEOFILTER HPARMOFILTER HMMLISTOFILTER HMMDEFOFILTER HLABELOFILTER HDICTOFILTER"
)
# These change no result here. They steer HTK's checks, pruning and storage, or say what the tools
# detect or always do.
_WITHOUT_EFFECT = _names(
    """TRACE NATURALREADORDER MAXTRYOPEN ABORTONERR PROTECTSTAKS NONUMESCAPES
    BINARYACCFORMAT BINARYACFORMAT CHKHMMDEFS MINFORPROB FACTORLM FIXBADLATS COMPRESSMERGE
    SORTLATTICE REMDUPPRON PHNALG"""
)
# These act only with an option or a tool that is refused: live audio, discriminative training
# and HTK's own language-model tools. One file often serves those too. PERest -u a and -u s refuse
# those of adaptation that would change their result.
_WITHOUT_EFFECT |= _names(
    """AUDIOSIG LINEIN MICIN LINEOUT SPEAKEROUT PHONESOUT MEASURESIL OUTSILWARN SPEECHTHRESH
    SILENERGY SPCSEQCOUNT SPCGLCHCOUNT SILSEQCOUNT SILGLCHCOUNT SILMARGIN RECOUTPREFIX RECOUTSUFFIX
    SEMITIED2INPUTXFORM NUMNUISANCEDIM STATICSEMITIED STREAMPROJECTION SWAPXFORMS MLLRCOV2CMLLR
    MINOCCTHRESH SEMITIEDVFLOOR SAVEREGTREE SAVEBASECLASS SAVEINPUTXFORM STOREMINFO MINOBS
    TIEDMIXNAME DISCRETELZERO MPE MWE E ISMOOTHTAU ISMOOTHTAUT ISMOOTHTAUW
    LATMASKNUM LATMASKDEN LATPROBSCALE USEHMODEL GCFREQ UNKNOWNNAME UNKNOWNID
    INWMAPRAW OUTWMAPRAW INCMAPRAW OUTCMAPRAW LGRAMFILTER LWMAPFILTER LCMAPFILTER LMTEXTFILTER
    LGRAMOFILTER LWMAPOFILTER LCMAPOFILTER"""
)


class _Unsupported(NamedTuple):
    names: str
    tools: Collection[str] = ()  # those whose result it would change; none stands for all
    values: Collection[str] = ()  # those that turn it off


_OFF, _ON = ("F", "FALSE"), ("T", "TRUE")
_TRAINERS = ("PCompV", "PInit", "PRest", "PERest", "PHEd")
_UNSUPPORTED = {
    name: group
    for group in (
        _Unsupported("V1COMPAT USESILDET SAVEASVQ USEOLDXFORMCVN", values=_OFF),
        _Unsupported("MATTRANFN VQTABLE HEADERSIZE NSAMPLES FORCEPKIND HMMSETKIND"),
        _Unsupported("SIDEXFORMMASK SIDEXFORMEXT"),
        _Unsupported("HTKLABELTIMESCALE", values=("1", "1.0")),
        _Unsupported("EXTENDFILENAMES", values=_ON),
        _Unsupported("ALLOWOTHERHMMS", (*_TRAINERS, "PVite"), _ON),
        _Unsupported("SAVEGLOBOPTS", _TRAINERS, _ON),
        _Unsupported("MAXCLUSTITER", ("PInit",), ("10",)),
        _Unsupported("MINCLUSTSIZE", ("PInit",), ("3",)),
        _Unsupported("STARTLMWORD", ("PLRescore",), ("<S>", "!ENTER")),
        _Unsupported("ENDLMWORD", ("PLRescore",), ("</S>", "!EXIT")),
        _Unsupported("MARKSUBLAT", ("PVite",), _OFF),
        _Unsupported("ADDSILPHONES STARTSUBLAT ENDSUBLAT", ("PVite",)),
        _Unsupported("HSKIPSTART HSKIPEND", ("PERest",)),
        _Unsupported("TARGETLABEL", ("PCopy", "PLEd", "PLRescore", "PVite"), ("HTK",)),
        _Unsupported("ORPHANMACFILE", ("PHEd",)),
        _Unsupported("UPDATEMODE", ("PERest",), ("UPDATE",)),
        _Unsupported("ALIGNMODELMMF ALIGNHMMLIST ALIGNMODELDIR ALIGNMODELEXT", ("PERest",)),
    )
    for name in group.names.split()
}
# A prefix that names one of these applies to that tool alone. Any other names a library module.
_HTK_TOOLS = _names(
    """HBUILD HCOMPV HCOPY HDECODE HDMAN HEREST HHED HINIT HLED HLIST HLRESCORE HLSTATS HMMIREST
    HPARSE HQUANT HREST HRESULTS HSGEN HSLAB HSMOOTH HVITE HPARM1 HPARM2"""
)


def _applies(setting: Setting, tool: str) -> bool:
    if setting.name == "LABFILEMASK" and tool not in ("PERest", "PVite"):
        return False
    module = "H" + setting.module[1:]
    return module == "H" + tool[1:].upper() or module not in _HTK_TOOLS


def warn_of_unknown(settings: Collection[Setting]) -> None:
    known = HONOURED | _WITHOUT_EFFECT | _FILTERS | _UNSUPPORTED.keys()
    for _, name, _, where in settings:
        if name not in known:
            import difflib

            nearest = difflib.get_close_matches(name, sorted(known), 1)
            hint = f"; did you mean {nearest[0]}?" if nearest else ""
            log.warning("%s: unknown variable %s has no effect%s", where, name, hint)


def load_config(tool: str, files: Sequence[str], source_format: str | None) -> Config:
    """The file named by HCONFIG, then the -C files, then -F. Its filters come into force."""
    paths = [*filter(None, [os.environ.get("HCONFIG")]), *files]
    settings = [s for path in paths for s in read_settings(path) if _applies(s, tool)]
    if source_format:
        settings.append(Setting(tool, "SOURCEFORMAT", source_format, "-F"))
    config = Config(settings)
    in_force = config.settings.values()
    warn_of_unknown(in_force)
    if refused := [
        f"{where}: {name} = {value} is not supported"
        for _, name, value, where in in_force
        if (group := _UNSUPPORTED.get(name)) and value.upper() not in group.values
        if tool in (group.tools or [tool])
    ]:
        raise InputError(refused, "Remove the line if the run can do without it.")
    use_filters(
        (name.removesuffix("FILTER"), value, where)
        for _, name, value, where in in_force
        if name in _FILTERS
    )
    return config

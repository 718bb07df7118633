"""Which configuration variables the tools honour, pass over and refuse."""

import logging
import os
from collections.abc import Sequence

from prosodytk.errors import InputError
from prosodytk.frontend.settings import VARIABLES as FRONT_END
from prosodytk.io.config import Config, Setting, read_settings

log = logging.getLogger(__name__)

_HONOURED = {
    *FRONT_END,
    *"TARGETFORMAT SAVECOMPRESSED SAVEWITHCRC SAVEBINARY FORCEOUT DISCOUNT".split(),  # noqa: SIM905
    *("TREEMERGE", "USELEAFSTATS", "APPLYVFLOOR"),
}
# These change nothing here: the tools detect the setting, always allow it, or have no need of it.
_WITHOUT_EFFECT = set(
    """TRACE SOURCEKIND NATURALREADORDER MAXTRYOPEN ABORTONERR PROTECTSTAKS EXTENDFILENAMES
    NONUMESCAPES RAWMITFORMAT BINARYACCFORMAT CHKHMMDEFS ALLOWOTHERHMMS ALLOWCXTEXP ALLOWXWRDEXP
    MINFORPROB AUDIOSIG LINEIN MICIN LINEOUT SPEAKEROUT PHONESOUT MEASURESIL OUTSILWARN""".split()  # noqa: SIM905
)
# Not implemented, except at the values given: those that turn the feature off.
_OFF = ("F", "FALSE")
_UNSUPPORTED: dict[str, Sequence[str]] = {
    **dict.fromkeys(
        """NATURALWRITEORDER V1COMPAT USESILDET KEEPDISTINCT FORCECXTEXP FORCELEFTBI FORCERIGHTBI
        STRIPTRIPHONES SAVEASVQ USEOLDXFORMCVN""".split(),  # noqa: SIM905
        _OFF,
    ),
    **dict.fromkeys(
        """WARPLCUTOFF WARPUCUTOFF CMEANDIR CMEANMASK CMEANPATHMASK VARSCALEDIR VARSCALEMASK
        VARSCALEPATHMASK VARSCALEFN MATTRANFN VQTABLE HEADERSIZE NSAMPLES TRANSALT TRANSLEV
        VARFLOORPERCENTILE MAPTAU PRUNEINIT PRUNEINC PRUNELIM UPDATEMODE""".split(),  # noqa: SIM905
        (),
    ),
    "WARPFREQ": ("1", "1.0"),
    "SOURCELABEL": ("HTK",),
    "TARGETLABEL": ("HTK",),
}
# A prefix that names one of these applies to that tool alone. Any other names a library module.
_HTK_TOOLS = set(
    """HBUILD HCOMPV HCOPY HDECODE HDMAN HEREST HHED HINIT HLED HLIST HLRESCORE HLSTATS HMMIREST
    HPARSE HQUANT HREST HRESULTS HSGEN HSLAB HSMOOTH HVITE HPARM1 HPARM2""".split()  # noqa: SIM905
)


def _applies(setting: Setting, tool: str) -> bool:
    module = "H" + setting.module[1:]
    return module == "H" + tool[1:].upper() or module not in _HTK_TOOLS


def load_config(tool: str, files: Sequence[str], source_format: str | None) -> Config:
    """The file named by HCONFIG, then the -C files, then -F."""
    paths = [*filter(None, [os.environ.get("HCONFIG")]), *files]
    settings = [s for path in paths for s in read_settings(path) if _applies(s, tool)]
    if source_format:
        settings.append(Setting("", "SOURCEFORMAT", source_format, "-F"))
    config, refused = Config(settings), []
    for _, name, value, where in config.settings.values():
        if name in _UNSUPPORTED or name.endswith("FILTER"):
            if value.upper() not in _UNSUPPORTED.get(name, ()):
                refused.append(f"{where}: {name} = {value} is not supported")
        elif name not in _HONOURED and name not in _WITHOUT_EFFECT:
            import difflib

            nearest = difflib.get_close_matches(name, [*_HONOURED, *_WITHOUT_EFFECT], 1)
            hint = f"; did you mean {nearest[0]}?" if nearest else ""
            log.warning("%s: unknown variable %s has no effect%s", where, name, hint)
    if refused:
        raise InputError(refused, "Remove the line if the run can do without it.")
    return config

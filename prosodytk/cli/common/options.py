"""The options that tools share."""

from argparse import SUPPRESS

from prosodytk.cli.common.parsing import CommandLine, letters, names, real, whole

DETECTOR_KINDS = "from PProsody --train or PSyllable --train, a model of PLabel's, or english"


class Parser(CommandLine):
    """Each method adds an option, or a few that go together."""

    def files(self, metavar: str, help: str) -> None:
        self.operand("files", metavar, help, nargs="*", default=[])
        self.standard.add_argument(
            "-S",
            dest="scripts",
            metavar="FILE",
            action="append",
            default=[],
            help="read more file names from a script file",
        )

    def data_files(self, help: str = "", metavar: str = "DATA") -> None:
        self.files(
            metavar, help or "feature or audio files, Kaldi tables (ark:, scp:) or data folders"
        )
        self.value("-F", "source_format", "FORMAT", "SOURCEFORMAT; only NOHEAD needs stating")

    def jobs(self) -> None:
        self.value(
            "--jobs", "jobs", "N", "threads to run (default: all cores)", type=whole(1, 4096)
        )

    def most_skipped(self) -> None:
        help = "fail if more than this share of the utterances is skipped"
        self.value("--max-skipped", "most_skipped", "SHARE", help, type=real(0, 1), default=0.5)

    def beam(self) -> None:
        help = (
            "pruning beam; when no path survives, retry wider by STEP up to LIMIT (default: none)"
        )
        self.numbers("-t", "beam", "BEAM [STEP LIMIT]", help, (1, 3))

    def mlfs(self, help: str = "master label file; may be repeated") -> None:
        self.value("-I", "mlfs", "MLF", help, action="append", default=[])
        formats = ["HTK", "TIMIT", "ESPS"]
        self.value("-G", "label_format", "FORMAT", "format of the labels", choices=formats)
        self.add_argument("-P", choices=["HTK"], help=SUPPRESS)
        self.set_defaults(label_folder=None, label_extension="lab")

    def label_inputs(self) -> None:
        self.mlfs()
        self.value("-L", "label_folder", "DIR", "folder of the label files (default: the data's)")
        self.value("-X", "label_extension", "EXT", "extension of the label files", default="lab")

    def label_outputs(self) -> None:
        self.value("-i", "output_mlf", "MLF", "write one master label file, not a file for each")
        self.value("-l", "output_folder", "DIR", "folder for the labels; '*' in an MLF means any")

    def search_outputs(self) -> None:
        """What PVite and PLRescore write."""
        self.label_outputs()
        self.value("-y", "extension", "EXT", "extension of the output labels", default="rec")
        help = "leave out scores (S), times (T), words (W) or models (M); "
        help += "score per frame (N); times at frame centres (C); strip contexts (X)"
        self.value("-o", "style", "LETTERS", help, type=letters("NSCTWMX"))
        help = (
            "lattice fields: times (t), variants (v), acoustic (a), language (l) and pronunciation "
        )
        help += "(r) scores, models (d) with durations (m) and scores (n); words on links (A)"
        self.value("-q", "fields", "LETTERS", help, type=letters("Atvalrdmn"), default="tvalrdmn")

    def tuning(self, what: str) -> None:
        help = f"tune {what} on these true words (an MLF or Kaldi text), and print the options"
        self.value("--tune", "reference", "WORDS", help)

    def tag_model(self) -> None:
        help = "add prosodic tags to the n-gram model's words as it runs; PLM makes the file"
        self.value("--tag-model", "tag_model", "FILE", help)

    def search_weights(self) -> None:
        scale = {"type": real(0, 1e6), "default": 1.0}
        self.value("-s", "lm_scale", "X", "language-model scale", **scale)
        self.value(
            "-p", "word_penalty", "X", "log probability added per word", type=real(), default=0.0
        )
        self.value("-r", "pronunciation_scale", "X", "pronunciation scale", **scale)

    def model_files(self) -> None:
        self.value("-H", "mmfs", "MMF", "model file; may be repeated", action="append", default=[])
        self.set_defaults(model_folder=None, model_extension=None, output_extension=None)

    def model_inputs(self) -> None:
        self.model_files()
        self.value("-d", "model_folder", "DIR", "folder of models kept one to a file")
        self.value("-x", "model_extension", "EXT", "extension of those files")

    def model_outputs(self) -> None:
        self.value("-M", "output_folder", "DIR", "folder for the new models (default: overwrite)")
        self.flag("-B", "binary", "write binary models")

    def updates(self, variance_floor: float = 0.0) -> None:
        self.value(
            "-m", "fewest_examples", "N", "fewest examples of a model", type=whole(), default=3
        )
        help = "update means (m), variances (v), transitions (t), mixture weights (w)"
        self.value("-u", "parameters", "LETTERS", help, default="mvtw")
        help = "least variance, where the models have no varFloor macro"
        self.value("-v", "variance_floor", "X", help, type=real(0), default=variance_floor)
        help = "least mixture weight, in units of 0.00001"
        self.value("-w", "weight_floor", "X", help, type=real(0), default=0.0)

    def one_model(self) -> None:
        """What PCompV, PInit and PRest share."""
        self.operand("model", "HMM", "the model's file, or its name in an MMF")
        self.data_files()
        self.value("-l", "label", "LABEL", "use only the stretches with this label")
        self.model_files()
        self.model_outputs()
        self.label_inputs()
        self.jobs()

    def iterations(self) -> None:
        self.value("-i", "iterations", "N", "most iterations", type=whole(), default=20)
        help = "stop when an example's mean log-likelihood changes by less"
        self.value("-e", "tolerance", "X", help, type=real(0), default=0.0001)

    def speakers(self) -> None:
        help = "normalise by speaker, from lines of NAME SPEAKER (default: by file)"
        self.value("--utt2spk", "utt2spk", "FILE", help)

    def silences(self) -> None:
        self.value(
            "--silence", "silences", "A,B", "the silence phones", type=names, default="sil,sp"
        )

    def pitch_tracker(self) -> None:
        self.value(
            "--tracker",
            "tracker",
            "NAME",
            "rapt, swipe or cepstral",
            choices=["rapt", "swipe", "cepstral"],
            default="rapt",
        )
        self.value("--min-f0", "lowest", "HZ", "lowest F0", type=real(30, 1000), default=60)
        self.value("--max-f0", "highest", "HZ", "highest F0", type=real(60, 2000), default=400)

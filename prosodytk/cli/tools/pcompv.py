"""Give a prototype model the variance, and with -m the mean, of all the data.

Example, which flat-starts every phone into hmm0/hmmdefs:
  PCompV -f 0.01 -m --clone phones -o hmmdefs -S train.scp -M hmm0 proto
"""

import os
from argparse import Namespace

from prosodytk.cli.common.options import Parser
from prosodytk.cli.common.parsing import real
from prosodytk.errors import InputError


def add_options(parser: Parser) -> None:
    parser.operand("model", "HMM", "the model's file or name; none with -c", nargs="?")
    parser.data_files()
    parser.value("-l", "label", "LABEL", "use only the stretches with this label")
    for add in (parser.model_files, parser.model_outputs, parser.label_inputs, parser.jobs):
        add()
    parser.flag("-m", "means", "set the means too")
    help = "write vFloors, holding X times the variance, as floors for training"
    parser.value("-f", "floor_scale", "X", help, type=real(0, 100))
    parser.value("-v", "least_variance", "X", "least variance", type=real(0), default=0.0)
    parser.value("-o", "new_name", "NAME", "name of the new model and its file")
    help = "write one MMF with a copy of the model for each name in the list, and the floors"
    parser.value("--clone", "clone_list", "LIST", help)
    parser.value(
        "-c", "cluster_folder", "DIR", "write each cluster's statistics here, and no model"
    )
    parser.value("-k", "mask", "MASK", "the %% characters of this pattern name a file's cluster")
    parser.value("-p", "path_mask", "MASK", "the same, for a cluster's subfolder")
    help = "write the number of frames (n), the mean (m), the variance (v)"
    parser.value("-q", "wanted", "LETTERS", help, default="m")


def _write_clusters(args: Namespace) -> None:
    from prosodytk.cli.common.shared import need_files
    from prosodytk.frontend.clusters import cluster_file
    from prosodytk.frontend.loading import Source, load_features, naming
    from prosodytk.frontend.settings import from_config
    from prosodytk.hmm.flat_start import moments
    from prosodytk.io.cepstral_norms import format_norm
    from prosodytk.io.files import PathLike, write_files

    if not args.mask or set(args.wanted) - set("nmv"):
        raise InputError("-c needs a mask, and -q takes n, m and v", "Write -c DIR -k '*/%%%*'.")
    args.files = [*filter(None, [args.model]), *args.files]
    clusters: dict[str, list[str]] = {}
    for file in need_files(args):
        path = cluster_file(Source.parse(file).name, args.cluster_folder, args.mask)
        if args.path_mask:  # here, unlike in a configuration, it matches the cluster's name
            name = os.path.basename(path)
            path = os.path.join(cluster_file(name, args.cluster_folder, args.path_mask), name)
        clusters.setdefault(path, []).append(file)
    front_end, outputs = from_config(args.config), dict[PathLike, str]()
    for path, files in clusters.items():
        loaded = [load_features(file, front_end) for file in files]
        with naming(path):
            if len({(part.kind, part.frames.shape[1]) for part in loaded}) > 1:
                raise InputError("the cluster's files differ in kind or size")
            mean, variance = moments((part.frames for part in loaded), 1e-30)
        vectors = {"MEAN": mean, "VARIANCE": variance}
        outputs[path] = format_norm(
            str(loaded[0].kind),
            sum(len(part.frames) for part in loaded) if "n" in args.wanted else None,
            {name: vector for name, vector in vectors.items() if name[0].lower() in args.wanted},
        )
    write_files(outputs)


def run(args: Namespace) -> None:
    from prosodytk.cli.common import shared
    from prosodytk.hmm.flat_start import copy_prototype, flat_start, format_floors
    from prosodytk.io.files import write_files
    from prosodytk.io.lists import read_word_list

    if args.cluster_folder:
        _write_clusters(args)
        return
    if not args.model or args.mask:
        raise InputError("name a model, or give both -c and -k", "See PCompV --help.")
    models = shared.load_one_model(args)
    loaded = dict(models.macros)
    flat_start(
        models,
        shared.examples(args, models),
        means=args.means or args.config.flag("UPDATEMEANS"),
        floor_scale=args.floor_scale,
        least_variance=args.least_variance or args.config.real("MINVARFLOOR", 0),
    )
    if args.clone_list:
        if not (names := read_word_list(args.clone_list)):
            raise InputError(f"{args.clone_list}: the list is empty", "Give one model a line.")
        copy_prototype(models, names)
        write_files(shared.model_files(args, models, args.new_name or args.model))
        return
    floors: shared.Outputs = {}
    if args.floor_scale:
        floors[os.path.join(args.output_folder or "", "vFloors")] = format_floors(models)
        models.macros = loaded
    write_files(shared.one_model_files(args, models, args.new_name) | floors)

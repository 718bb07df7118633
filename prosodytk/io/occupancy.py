"""The statistics file of PERest -s: how many frames each model's states explained."""

from prosodytk.errors import InputError
from prosodytk.io.files import PathLike, read_lines
from prosodytk.io.strings import fields, number


def read_occupancy(path: PathLike) -> dict[str, list[float]]:
    """Each model's frames, state by state."""
    occupancy = {}
    for line_number, line in read_lines(path):
        parts = fields(line)
        values = [v for part in parts[2:] if (v := number(part)) is not None and v >= 0]
        if len(values) < 2 or len(values) != len(parts) - 2:
            raise InputError(
                f'{path}:{line_number}: cannot read "{line[:60]}" as statistics',
                "A line has a number, a model, its examples and each state's frames, "
                "as PERest -s writes them.",
            )
        occupancy[str(parts[1])] = values[1:]
    if not occupancy:
        raise InputError(f"{path}: no statistics", "Write them with PERest -s.")
    return occupancy

"""usage: summary.py RESULTS...

Prints the demo's comparison of RII and prosody, from their rows of results.
"""

import prosodytk as ptk

SYSTEMS = {"RII": "monophones and a bigram", "prosody": "the same, rescored by phones' lengths"}


def main(*paths: str) -> None:
    values: dict[tuple[str, str], float] = {}
    for path in paths:
        with open(path, encoding="utf-8") as file:
            values |= {(system, measure): float(x) for system, measure, x in map(str.split, file)}
    print(f"\n{'':50}words wrong")
    for system, meaning in SYSTEMS.items():
        print(f"{system:10}{meaning:40}{100 - values[system, 'word_accuracy']:10.1f}%")
    gain, low, high = (
        values["prosody", f"fewer_errors_than_RII{x}"] for x in ("", "_low", "_high")
    )
    more_or_fewer = f"{-gain:g}% more" if gain < 0 else f"{gain:g}% fewer"
    print(
        f"\nProsody makes {more_or_fewer} errors. The 95% interval is {low:g}% to {high:g}% fewer."
    )
    if low <= 0 <= high:
        print("It includes 0, so this test part cannot tell the two systems apart.")


if __name__ == "__main__":
    ptk.run_main(main)

"""Time and memory of a wide pass on a reference patch and on ten times its stars, and the paper profile's time."""

import tempfile

from common import measured, print_table, tidalbench
from reduced import SEED


def main() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        patch = f"{folder}/patch.h5"
        detect = ["detect", patch, "-o", f"{folder}/top.csv", "--window", "truth", "--mode", "one-pass"]
        for scale in (1, 10):
            tidalbench(
                "mock", "-o", patch, "--seed", SEED, "--field-stars", 885516 * scale, "--stream-stars", 1161 * scale
            )
            seconds, gigabytes, found = measured(*detect)
            rows.append([f"{found['stars']:,}", f"{found['ranked']:,}", f"{seconds:.0f}", f"{gigabytes:.2f}"])
            if scale == 1:
                share = found["ranked"] / found["stars"]
        print_table(["stars", "in the window", "s", "peak GB"], rows)

        # Every epoch costs the same, so one of each of the 60 networks gives the time of the whole protocol.
        tidalbench("mock", "-o", patch, "--seed", SEED, "--field-stars", round(140000 / share))
        _, gigabytes, found = measured(*detect, "--profile", "paper", settings={"training.epochs": 1})
        minutes = found["seconds"] / 60
        print(
            f"The paper profile on {found['ranked']:,} stars: {found['seconds']:.0f} s an epoch and {gigabytes:.2f} GB,"
        )
        print(
            f"so from {31 * minutes:.0f} min (all stop after 31 epochs) to {100 * minutes:.0f} min (none stops early)."
        )


if __name__ == "__main__":
    main()

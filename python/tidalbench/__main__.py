"""The command `tidalbench`, which is the program that lies in this package."""

import os
import signal
import sys
from pathlib import Path


def main() -> None:
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # Python ignores it, and the program would inherit that
    os.execv(Path(__file__).with_name("tidalbench"), ["tidalbench", *sys.argv[1:]])


if __name__ == "__main__":
    main()

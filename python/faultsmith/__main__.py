"""The `faultsmith` command, as the wheel carries it."""

import signal
import sys

from faultsmith import _native


def main() -> int:
    # Python would only note Ctrl-C and wait for the command to end.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.run(["faultsmith", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())

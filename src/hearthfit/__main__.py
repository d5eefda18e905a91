"""The command as a process of its own."""

import gc

from hearthfit.cli.main import main


def run() -> None:
    # Importing the libraries makes many objects and no garbage, so sweeping them, then or at exit, only costs time.
    gc.set_threshold(50_000)
    try:
        main()
    finally:
        gc.freeze()


if __name__ == "__main__":
    run()

"""Time `alm close` on the example: python benchmarks/close.py"""

import tempfile
from pathlib import Path

from measure import ALM, print_header, print_row, run_once


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        study = Path(folder) / "example"
        run_once(*ALM, "init", study)
        run_once(*ALM, "run", study)  # compiles the kernels
        print_header("Command", "Seconds", "Peak MB")
        # The second run finds the first one's kept runs in the same folder.
        for name, out, options in (
            ("`alm close` (target: 90 s)", "pack", ()),
            ("`alm close` again, with every kept run", "pack", ()),
            ("`alm close`, with nothing left out", "whole", ("--set", "close.leave_out=[]")),
        ):
            seconds, megabytes = run_once(*ALM, "close", study, *options, "--out", Path(folder) / out)
            print_row(name, f"{seconds:.1f}", f"{megabytes:.0f}")


if __name__ == "__main__":
    main()

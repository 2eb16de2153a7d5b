#!/usr/bin/env python3
"""Times the compiler on generated programs of two sizes, and on any files given."""

import tempfile
from pathlib import Path

from measure import arguments, fastest, heading, row

TARGETS = ["tam", "mvn", "hipo"]

parser = arguments(__doc__)
parser.add_argument("files", nargs="*", type=Path)
options = parser.parse_args()


def piece(number: int, value: str) -> list[str]:
    """A branch, a loop and a print, none of which can be folded away."""
    return [
        f"add $0, {value}, {number}", "slt $1, $0, total", f"brz skip{number}, $1",
        "mul $0, $0, 3", "mod $0, $0, 50", "add total, total, $0", f"skip{number}: mov $2, 0",
        f"loop{number}: add total, total, $2", "add $2, $2, 1", "slt $1, $2, 3",
        f"brnz loop{number}, $1", "println total",
    ]


def program(instructions: int, as_functions: bool) -> str:
    functions, main = [], ["main: scani $9"]
    while len(functions) + len(main) < instructions:
        number = len(functions) + len(main)
        if as_functions:
            functions += [f"f{number}: nop", *piece(number, "#0"), "return"]
            main += ["param $9", f"call f{number}, 1"]
        else:
            main += piece(number, "$9")
    return "\n".join([".table", "int total", ".code", *functions, *main, ""])


def measure(name: str, file: Path, times: int) -> None:
    runs = [fastest(times, [options.tacx, "--target", target, file]) for target in TARGETS]
    assert all(run.code in (0, 5) for run in runs), runs
    row(name, *(f"{run.seconds * 1000:.0f} ms, {run.megabytes:.0f} MB" for run in runs))


heading("program", *(f"`{target}`" for target in TARGETS))
for file in options.files:
    measure(file.name, file, 5)
with tempfile.TemporaryDirectory() as scratch:
    for as_functions in [False, True]:
        for instructions in [10_000, 100_000]:
            file = Path(scratch, "generated.tac")
            file.write_text(program(instructions, as_functions))
            measure(f"{instructions:,} instructions, {'many functions' if as_functions else 'one function'}", file, 1)

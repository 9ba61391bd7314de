"""Reproduce the papers: write their figures, and print published beside computed values.

    python scripts/reproduce.py --out DIR [PART ...]

The exit status is 1 if a computed value is outside its allowance.
"""

import argparse
import sys
from pathlib import Path

from papers import chu, kim_helix, kim_sheet, murray, passalacqua, yaghjian
from papers.report import table

PARTS = {
    "kim-sheet": kim_sheet,
    "kim-helix": kim_helix,
    "yaghjian": yaghjian,
    "murray": murray,
    "passalacqua": passalacqua,
    "chu": chu,
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}")
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="for the figures")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"no part is named {', '.join(unknown)}; choose from {', '.join(PARTS)}")
    arguments.out.mkdir(parents=True, exist_ok=True)
    agreed = True
    for name in arguments.parts or PARTS:
        rows = list(PARTS[name].reproduce(arguments.out))
        print(f"## {name}\n\n{table(rows)}\n", flush=True)
        agreed &= all(row.agrees for row in rows)
    return 0 if agreed else 1


if __name__ == "__main__":
    sys.exit(main())

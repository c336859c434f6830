"""Play any number of the generated days of tests/mixed_days.py, and list those that go wrong."""

import argparse
import sys
import traceback
from pathlib import Path
from time import process_time

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.mixed_days import findings


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("days", type=int)
    parser.add_argument("--first", type=int, default=0, help="The first seed.")
    parser.add_argument("--several-dates", action="store_true", help="All, not every fifth.")
    args = parser.parse_args()
    crashes = faulty = certain = behind = 0
    for seed in range(args.first, args.first + args.days):
        try:
            found = findings(seed, several_dates=args.several_dates or None)
        except Exception as error:
            crashes += 1
            place = traceback.extract_tb(error.__traceback__)[-1]
            print(f"day {seed}: {error!r:.200} in {place.name}", flush=True)
            continue
        faulty += bool(found.faults)
        certain += found.hindsight_behind is not None
        behind += bool(found.hindsight_behind)
        if lines := found.faults[:1] + ["hindsight is behind"] * bool(found.hindsight_behind):
            print(f"day {seed}:", "; ".join(lines), flush=True)
    print(f"{args.days} days in {process_time():.0f} s: {crashes} crashed, {faulty} had a fault.")
    print(f"hindsight was behind on {behind} of the {certain} days without chance.")


if __name__ == "__main__":
    main()

"""Plants a seeded sample of faults in `rules/`, and reports how many the shipped cases catch."""

import argparse
import os
import sys
from pathlib import Path

import yaml

from .catching import find_caught
from .sampling import known_faults, shuffled_mutants

TARGET = 0.9
EQUIVALENT = Path(__file__).with_name("equivalent.yaml")


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m tests.mutants", description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--size", type=int, default=150, help="how many mutants to count")
    parser.add_argument("--only", default="", help="keep the mutants whose names hold this text")
    parser.add_argument(
        "--no-search", action="store_true", help="try only the case that caught.yaml names for each"
    )
    arguments = parser.parse_args()

    # More threads only slow such small tables down.
    os.environ["POLARS_MAX_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
    records = yaml.safe_load(EQUIVALENT.read_text("utf-8"))["equivalent"]
    equivalent = {name for record in records for name in record["mutants"]}
    mutants = shuffled_mutants(arguments.seed)
    for name in sorted(equivalent - {mutant.name for mutant in mutants}):
        print(f"No longer a mutant, but in {EQUIVALENT.name}: {name}")
    wanted = [mutant for mutant in mutants if arguments.only in mutant.name]
    sample = [mutant for mutant in wanted if mutant.name not in equivalent][: arguments.size]
    if not sample:
        parser.error("there are no mutants to run")
    passed_over = wanted.index(sample[-1]) + 1 - len(sample)

    faults = list(known_faults())
    caught_names = find_caught([*faults, *sample], search=not arguments.no_search)
    for mutant in (*faults, *sample):
        if mutant.name not in caught_names:
            print(f"Not caught: {mutant.name}")
    missed = [fault for fault in faults if fault.name not in caught_names]
    print(f"The cases catch {len(faults) - len(missed)} of {len(faults)} known faults.")
    caught = sum(mutant.name in caught_names for mutant in sample)
    print(
        f"The cases catch {caught} of {len(sample)} mutants ({caught / len(sample):.0%}), drawn "
        f"from {len(wanted):,} with seed {arguments.seed}. "
        f"{passed_over} more were drawn that cannot change a result."
    )
    return 0 if caught >= TARGET * len(sample) and not missed else 1


if __name__ == "__main__":
    sys.exit(main())

"""Spoil every sensor of every valid reference case, and count the wrong figures that come out with no doubt."""

import argparse
from collections import Counter

from tests.spoiling.examples import example, valid_cases
from tests.spoiling.faults import spoilt_logs
from tests.spoiling.harmless import harmless_logs


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="*", default=[1, 2])
    parser.add_argument("--harmless-seeds", type=int, default=5, help="how many")
    parser.add_argument("cases", nargs="*", help="such as gasfire/spills")
    arguments = parser.parse_args()
    spoilt, harmless = Counter(), Counter()
    for each in map(example, arguments.cases or valid_cases()):
        for seed in arguments.seeds:
            for fault, heading, log in spoilt_logs(each, seed):
                outcome, words = each.outcome(log)
                spoilt[outcome] += 1
                if outcome == "wrong":
                    print(f"missed: {each.name}, seed {seed}, {fault} of {heading}: {words}", flush=True)
        for seed in range(arguments.harmless_seeds):
            for change, log in harmless_logs(each, seed):
                outcome, words = each.outcome(log)
                harmless[outcome] += 1
                if outcome in ("doubted", "refused"):
                    print(f"{outcome}: {each.name}, seed {seed}, {change}: {words}", flush=True)
    print(f"{spoilt.total()} spoilt tests: {dict(spoilt)}\n{harmless.total()} harmless changes: {dict(harmless)}")
    return int(spoilt["wrong"] > 0.015 * spoilt.total() or harmless["doubted"] > 0)


if __name__ == "__main__":
    raise SystemExit(main())

"""The yardstick for a whole job: what an analyst would write to price a folder that `fetch` saved.

It checks nothing, and is no authority on any price.
"""

import json
import sys
from pathlib import Path

from tests.benchmarks.plain_loop import Action, price


def actions(day, period):
    replies = (json.loads(path.read_bytes()) for path in day.glob(f"stack-{period:02}-*.json"))
    return [
        Action(
            row["id"],
            row["bidOfferPairId"],
            row["volume"],
            row["originalPrice"] or 0,
            row["soFlag"] or row["cadlFlag"],
            row["transmissionLossMultiplier"],
        )
        for reply in replies
        for row in reply["data"]
    ]


if __name__ == "__main__":
    for day in sorted(Path(sys.argv[1]).iterdir()):
        for period in range(1, len(list(day.glob("stack-*-offer.json"))) + 1):
            price(actions(day, period), 70.0)

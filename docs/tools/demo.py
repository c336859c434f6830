"""One day under three policies, and their replay, in the folder given. `make demo` runs this.

They share one process, which compiles the engine once for all three.
"""

import logging
import sys
from pathlib import Path

import simroute

logging.basicConfig(format="%(message)s")
logging.getLogger("simroute").setLevel(logging.INFO)

folder, runs = Path(sys.argv[1]), []
for policy in ("ea", "ea-hybrid", "anticipate"):
    runs.append(simroute.run("fruitful-regions", policy, out=folder / policy, overwrite=True))
    print(runs[-1], flush=True)
page = simroute.replay(*runs).save(folder / "replay.html", overwrite=True)
print(f"Wrote {page}. Open it in a browser.")

"""`python -m benchmarks [NAME...]` runs each benchmark in a process of its own."""

import subprocess
import sys

NAMES = ("kernel", "lookahead", "regimes", "drivers", "console", "replay", "service")

if unknown := set(sys.argv[1:]) - set(NAMES):
    sys.exit(f"there is no benchmark {', '.join(sorted(unknown))}; choose from {', '.join(NAMES)}")
for name in sys.argv[1:] or NAMES:
    print(f"\n== {name}", flush=True)
    subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=True)

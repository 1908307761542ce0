"""Run a module with each rank's own processor time for its clock: core_clock.py MODULE ARGUMENTS...

Ranks that share a few cores then search, and exchange, as if each had one to itself for `--time`.
"""

import runpy
import sys
import time

if __name__ == "__main__":
    time.monotonic = time.process_time
    runpy.run_module(sys.argv.pop(1), run_name="__main__")

"""Run a command, and print its output, time and peak memory as JSON.

This is a process of its own because a child's peak memory starts from its parent's.
"""

import json
import resource
import subprocess
import sys
import time

if __name__ == "__main__":
    start = time.perf_counter()
    done = subprocess.run(sys.argv[1:], capture_output=True, text=True)
    seconds = time.perf_counter() - start
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    megabytes = peak / 1024 ** (2 if sys.platform == "darwin" else 1)
    print(json.dumps([done.returncode, done.stdout, done.stderr, seconds, megabytes]))

"""Size a beam with an external solver that sometimes hangs and sometimes crashes.

Run it again, also after a kill: it resumes from beam.npz and beam.csv, in the current folder.
"""

import subprocess
import sys

import hs_adapters as hs

# It stands for your solver. It takes a width and a height in mm, and prints the stress in MPa.
SOLVER = """
import os, sys, time
width, height = map(float, sys.argv[1:])
if height > 12 * width:
    time.sleep(3600)  # a slender beam never converges
if width > 3 * height:
    os._exit(139)  # and a flat one crashes it
print(6 * 2e6 / (width * height**2))
"""


def cost(beam):
    """The cross-section in mm², with a penalty for stress above 160 MPa."""
    command = [sys.executable, "-IS", "-", str(beam["width"]), str(beam["height"])]
    solved = subprocess.run(command, input=SOLVER, capture_output=True, text=True)
    if solved.returncode:
        raise RuntimeError(f"The solver ended with status {solved.returncode}.")
    return beam["width"] * beam["height"] + 100 * max(0, float(solved.stdout) - 160)


res = hs.minimize(
    cost,
    {"width": hs.Integer(5, 100), "height": hs.Discrete(range(20, 121, 5))},
    x0=[{"width": 5, "height": 120}, {"width": 100, "height": 20}],  # one hangs, one crashes
    budget=60,
    workers=4,
    asynchronous=True,
    timeout=1,
    errors="worst",
    cache=True,
    log="beam.csv",
    checkpoint="beam.npz",
)
print(f"{res.x}: area {res.fun:.0f} after {res.nfev} evaluations")
for cause, count in res.failures.items():
    print(f"{count} failed: {cause}")

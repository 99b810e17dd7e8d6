"""Print the oldest releases of the core's dependencies and of the hosts that we allow."""

import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text())["project"]
extras = project["optional-dependencies"]
hosts = [extras[host][0] for host in ("pymoo", "deap", "nevergrad", "optuna")]
print(*(wanted.replace(">=", "==") for wanted in project["dependencies"] + hosts))

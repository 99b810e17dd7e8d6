"""Print the oldest releases of the core's dependencies and of the hosts that we allow."""

import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text())["project"]
hosts = [project["optional-dependencies"][host][0] for host in ("pymoo", "deap", "nevergrad")]
print(*(wanted.replace(">=", "==") for wanted in project["dependencies"] + hosts))

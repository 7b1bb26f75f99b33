"""Prints the oldest Python that pyproject.toml allows, and then the oldest version of each package."""

import re
import sys
from pathlib import Path

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib  # pytest brings it

project = tomllib.loads(Path("pyproject.toml").read_text("utf-8"))["project"]
extras = project["optional-dependencies"]
print(project["requires-python"].removeprefix(">="))
for requirement in (*project["dependencies"], *extras["plot"], *extras["excel"]):
    if not re.fullmatch(r"[\w-]+>=[\d.]+", requirement):
        sys.exit(f"The requirement {requirement!r} must have the form NAME>=VERSION.")
    print(requirement.replace(">=", "=="))

"""The types of data whose shape only a problem or a file knows. Users index into both."""

from typing import Any

JsonObject = dict[str, Any]  # or a table of TOML
Solution = Any  # of whichever problem. Each problem's own code has a TypedDict for it

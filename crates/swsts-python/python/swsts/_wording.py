"""Where the library's words name a flag of the program, names the keyword argument instead."""

import re

_FLAG = re.compile(
    r"(?:^|(?<=`)|(?<=<code>))(--[a-z-]+|-n(?= N))(?: ([A-Za-z]+|'[^']*'))?(?=[`:<])"
)
_KEYWORDS = {
    f"--{name}": name.replace("-", "_")
    for name in [
        "always",
        "bound",
        "certificate",
        "dead",
        "effort",
        "goal",
        "initial",
        "input",
        "keep-runs",
        "max-memory",
        "max-states",
        "max-weight",
        "observe",
        "parallel-time",
        "queries",
        "reach",
        "runs",
        "samples",
        "scale",
        "shortest",
        "sizes",
        "stable",
        "steps",
        "target",
        "then",
        "tick",
        "time",
        "timeout",
        "to",
        "tock",
        "too-fast",
        "until",
        "when",
    ]
} | {"--from": "start", "-n": "n", "--set": "params", "--json": "to_dict()"}


def for_python(text: str) -> str:
    def keyword(flag: re.Match[str]) -> str:
        name, value = _KEYWORDS.get(flag[1]), flag[2]
        if name is None:
            return flag[0]
        if value and value.startswith("'"):
            return f"{name}={value}"
        return f"{name}={value!r}" if value and value.islower() else name

    return _FLAG.sub(keyword, text)

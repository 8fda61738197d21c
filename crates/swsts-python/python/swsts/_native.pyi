from typing import Any, Literal, TypedDict, final, type_check_only

__all__ = ["VERSION", "Model", "Refusal", "ask", "example", "examples", "read"]

VERSION: str

class Refusal(Exception): ...

@type_check_only
class Recording(TypedDict):
    unit: str
    observed: list[str]
    times: bytes
    means: bytes
    deviations: bytes

@type_check_only
class RunColumns(TypedDict):
    names: list[str]
    states: list[str]
    sizes: list[int]
    numbers: list[int]
    ends: list[str]
    reached: list[bool]
    steps: list[int]
    times: list[float]
    counts: bytes
    observed: bytes

@type_check_only
class Answer(TypedDict):
    json: str
    text: str
    outcome: Literal["holds", "no-verdict", "flagged"]
    html: str | None
    certificate: str | None
    smtlib: str | None
    trajectory: Recording | None
    each_run: RunColumns | None

@final
class Model:
    def name(self) -> str: ...
    def notes(self) -> list[str]: ...
    def states(self) -> list[str]: ...
    def targets(self) -> list[str]: ...
    def claims(self) -> list[str]: ...
    def aliases(self) -> list[tuple[str, int]]: ...
    def parameters(self) -> list[str]: ...
    def grows(self) -> bool: ...
    def counts(self, config: str) -> list[tuple[int, int]]: ...

def read(options: dict[str, Any]) -> Model: ...
def ask(question: str, options: dict[str, Any]) -> tuple[Answer | str, BaseException | None]: ...
def example(name: str) -> str: ...
def examples() -> list[tuple[str, str]]: ...

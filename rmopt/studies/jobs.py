"""What passes between a study and its workers: a job goes out, and a reply comes back."""

import hashlib
import json
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import NotRequired, TypedDict

from rmopt.backends.versions import versions

MODEL_FILE = "model.py"  # the name under which a function's source travels
_KEY_DIGITS = 20


@dataclass(frozen=True)
class SolveArguments:
    """The keywords that a worker passes to `solve`."""

    formulation: str | None
    segments: int | None
    seed: int
    time_limit: float
    gap: float
    bound: bool


@dataclass(frozen=True)
class Limits:
    """What a run's process may use."""

    seconds: float  # after which it is killed
    threads: int
    memory_mb: float | None


@dataclass(frozen=True)
class Job:
    """One run. Files travel as text, since a worker may share no disk.

    The names of these fields, nested ones included, go into `key`. Renaming or adding one makes
    every stored run look new.
    """

    labels: dict[str, object]  # the columns that say which run this is
    files: dict[str, str]
    function: str | None  # in MODEL_FILE; without one, the files hold an instance
    arguments: dict[str, object]  # of the function
    profile: str  # as TOML
    solve: SolveArguments
    limits: Limits
    keep: list[str]  # the result's tables to send back

    @cached_property
    def key(self) -> str:
        """A hash that changes with anything that could change the run."""
        content = json.dumps([asdict(self), versions()["rmopt"]], sort_keys=True, default=str)
        return hashlib.sha256(content.encode()).hexdigest()[:_KEY_DIGITS]

    def to_json(self) -> str:
        return json.dumps(asdict(self), default=str)

    @classmethod
    def from_json(cls, text: str) -> "Job":
        fields = json.loads(text)
        fields["solve"] = SolveArguments(**fields["solve"])
        fields["limits"] = Limits(**fields["limits"])
        return cls(**fields)


class Reply(TypedDict):
    """How a run ended, in the JSON that a worker sends and a study stores.

    A run without a result has only its row.
    """

    row: dict[str, object]  # its columns in the results, less the job's labels
    trace: NotRequired[list[tuple[float, float]]]  # the seconds and objective of each improvement
    tables: NotRequired[dict[str, list[dict[str, object]]]]  # the records of each kept table


def reply_without_result(status: str, note: str) -> Reply:
    """The reply of a run that failed, or whose solver could not take its model."""
    return {"row": {"status": status, "note": note}}

"""The answers to a choice survey, as arrays."""

from dataclasses import dataclass, field, replace

import numpy as np


@dataclass(frozen=True, eq=False, repr=False)
class Choices:
    """The answers to a survey, as `read_choices` returns them. Its length is the number of tasks.

    Attributes:
        name: The name of the source, for messages.
        attributes: The levels of each attribute, or None for a linear one. Constants are the
            levels of the attribute "alternative".
        columns: The utilities to estimate, named as in `Utilities`. "none", if offered, is last.
        x: What multiplies each utility, by task, alternative and column.
        offered: By task and alternative, False where a small task is padded to the largest.
        chosen: The place of the chosen alternative in each task.
        respondent: Who answered each task.
        segment: The segment of that respondent, or "" when the file has no segments.
        holdout: Whether each task is kept out of the fit.
        warnings: What the reader assumed, left out or found suspicious.
        summary: How the file was understood, in plain sentences.
    """

    name: str
    attributes: dict[str, list[str] | None]
    columns: list[str]
    x: np.ndarray
    offered: np.ndarray
    chosen: np.ndarray
    respondent: np.ndarray
    segment: np.ndarray
    holdout: np.ndarray
    warnings: list[str]
    summary: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.chosen)

    def __repr__(self) -> str:
        return f"<Choices {self.name}: {len(self)} tasks on {', '.join(self.attributes)}>"

    def take(self, tasks: np.ndarray) -> "Choices":
        """Select some of the tasks.

        Args:
            tasks: The positions of the tasks to keep, or a mask with an entry for each task.

        Returns:
            The answers to those tasks.

        Example:
            >>> import pandas as pd
            >>> wide = {"id": ["ann", "bo"], "choice": [1, 2], "price1": 20, "price2": 30}
            >>> choices = rmopt.choice.read_choices(pd.DataFrame(wide))
            >>> len(choices.take(choices.respondent == "ann"))
            1
        """
        return replace(
            self,
            x=self.x[tasks],
            offered=self.offered[tasks],
            chosen=self.chosen[tasks],
            respondent=self.respondent[tasks],
            segment=self.segment[tasks],
            holdout=self.holdout[tasks],
        )

"""The folder in which a study saves each run as it ends, so that it can resume."""

import json
from pathlib import Path

from rmopt.files import write_files
from rmopt.studies.jobs import Job, Reply
from rmopt.studies.measures import FAILURES

FORMAT_VERSION = 1


class RunStore:
    """A JSON file for each run, named after its job's key."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        write_files(folder, {})  # if it cannot be written to, fail before the first run

    def save(self, job: Job, reply: Reply) -> None:
        content = {"format_version": FORMAT_VERSION, "labels": job.labels, **reply}
        write_files(self.folder, {f"{job.key}.json": json.dumps(content, default=str)})

    def saved_replies(self, jobs: list[Job], skip_failures: bool) -> dict[str, Reply]:
        """The replies that these jobs already have, by the job's key."""
        replies = {}
        for job in jobs:
            try:
                reply = json.loads((self.folder / f"{job.key}.json").read_bytes())
                failed = reply["row"]["status"] in FAILURES
            except (OSError, ValueError, KeyError, TypeError):
                continue  # never run, or the file is damaged
            if not (failed and skip_failures):
                replies[job.key] = reply
        return replies

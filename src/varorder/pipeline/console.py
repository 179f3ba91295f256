"""Shorten what a run prints. Snakemake's own log, in .snakemake/log, keeps everything.

Its --quiet options cannot do this: the one that hides a job's details also hides its errors.
"""

import logging
from collections.abc import Iterable
from pathlib import Path

_CHATTER = (
    "Select jobs",
    "Execute ",
    "Waiting for more",
    "Complete log",
    "Exiting because",
    "Shutting down",
    "At least one job",
    "Will exit after",
    "Provided cores",
    "Rules claiming",
)
_START_UP = 0.6  # seconds a job
_FIGURES = 4  # seconds


def shorten(logger: logging.Logger, seconds: Iterable[float], jobs: int, cores: int) -> None:
    """``seconds`` is the work of each simulation that has to run."""
    work = [*seconds]
    expected = (sum(work) + _START_UP * jobs) / max(min(cores, len(work)), 1) + _FIGURES
    amount = (
        f"{expected / 60:.0f} minutes" if expected > 100 else f"{5 * round(expected / 5)} seconds"
    )
    logger.info(f"{len(work)} simulation job(s) to run. Expect roughly {amount}.")
    for handler in logger.handlers:
        if handler.name == "DefaultStreamHandler":
            handler.setFormatter(brief := _Brief(handler.formatter or logging.Formatter()))
            handler.addFilter(brief.keeps)


class _Brief(logging.Formatter):
    def __init__(self, full: logging.Formatter) -> None:
        super().__init__()
        self._full, self._progress, self._interrupted = full, "0%", False
        self._failed: set[object] = set()

    def keeps(self, record: logging.LogRecord) -> bool:
        details, text = vars(record), str(record.msg)
        if self._interrupted:
            return False
        self._interrupted = "on user request" in text
        if details.get("event") == "progress":
            self._progress = f"{details['done'] / details['total']:.0%}"
            return bool(details["done"] == details["total"])
        if details.get("event") == "job_error":  # Snakemake reports each twice
            is_new = details["jobid"] not in self._failed
            self._failed.add(details["jobid"])
            return is_new
        is_quiet = details.get("event") in (
            "job_finished",
            "job_started",
            "resources_info",
            "run_info",
        )
        return not (is_quiet or text.startswith(_CHATTER) or "CalledProcessError" in text)

    def format(self, record: logging.LogRecord) -> str:
        details = vars(record)
        if self._interrupted:
            return "Interrupted. Finished jobs are kept: run the same command again."
        if details.get("event") == "job_info":
            return f"[{self._progress:>4}] {details['rule_msg'] or details['rule_name']}"
        if details.get("event") == "job_error":
            for log in filter(Path.is_file, map(Path, details["log"])):
                _, found, message = log.read_text(errors="replace").rpartition("\nError: ")
                if found or message.startswith("Error: "):
                    return (
                        f"Error: {message.removeprefix('Error: ').strip()}\nThe job's log is {log}."
                    )
        return self._full.format(record)

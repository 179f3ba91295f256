"""Fetch a file from its pinned addresses, and check it."""

import hashlib
import logging
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any
from urllib.parse import quote

from varorder.exceptions import InputError, unknown

_RETRIES = 2
_TIMEOUT = 20  # seconds without a byte


def download(output: Path, *, urls: Sequence[str], files: Mapping[str, Mapping[str, Any]]) -> None:
    """Pooch writes to a temporary file, and moves it into place only if the hash matches."""
    import pooch

    name = output.name
    if name not in files:
        raise InputError(unknown("file", name, files))
    pooch.get_logger().setLevel(logging.WARNING)
    failures = []
    for address in (f"{url.rstrip('/')}/{quote(name)}" for url in urls):
        store = pooch.Pooch(
            output.parent, "", {name: files[name]["sha256"]}, {name: address}, _RETRIES
        )
        try:
            store.fetch(name, downloader=pooch.HTTPDownloader(timeout=_TIMEOUT))
        except (OSError, ValueError) as error:
            failures.append(f"  {address}\n    ({_cause(error)})")
        else:
            return
    raise InputError(
        "\n".join([f'"{name}" could not be downloaded from', *failures])
        + f"\nFetch it yourself and save it as {output}, or put the files in a folder and run with "
        "--config data_dir=FOLDER."
    )


def _cause(error: Exception) -> str:
    import requests

    if isinstance(error, requests.HTTPError) and error.response is not None:
        return f"the server answered {error.response.status_code}"
    if isinstance(error, requests.RequestException):
        return "no connection, or the transfer broke off"
    return str(error) if isinstance(error, OSError) else "what arrived has the wrong SHA-256 hash"


def require_file(file: Mapping[str, Any]) -> None:
    """A file put in place by hand gets the same check as a download."""
    path = Path(file["path"])
    origin = f"Download it from {file['url']} and save it there" if "url" in file else "Run again"
    if not path.is_file():
        raise InputError(f"{path} is missing. {origin}.")
    with path.open("rb") as content:
        checksum = hashlib.file_digest(content, "sha256").hexdigest()
    if checksum != file["sha256"]:
        raise InputError(
            f"{path} is damaged or of another release: its SHA-256 hash is {checksum}, not "
            f"{file['sha256']}. {origin}."
        )

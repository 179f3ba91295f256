"""The tasks of ``snakemake applications``."""

import hashlib
import json
from functools import cached_property
from pathlib import Path
from typing import Any

from varorder.config.model import Config
from varorder.exceptions import InputError, unknown
from varorder.pipeline.stage import plot_step
from varorder.pipeline.tasks import STORE, Task, plugin_digests, step, write_file

RESULTS = {
    name: f"results/{name}.parquet" for name in ("applications", "forecast_errors", "stationarity")
}


class Applications:
    def __init__(self, config: Config) -> None:
        self._config = config
        self.figures = {
            f"wmsfe_{name}": {"kind": "wmsfe", "name": name, "title": application.title or name}
            for name, application in config.applications.items()
        }

    def download(self, wildcards: Any) -> str:
        """A task file with a lasting name: a cached download is never fetched again."""
        source, sources = wildcards.source, self._config.sources
        if source not in sources:
            raise InputError(unknown("source", source, sources))
        arguments = sources[source].model_dump(mode="json", include={"urls", "files"})
        path = f"{STORE}/tasks/download-{source}.json"
        task = {"function": "varorder.applications.download:download", "arguments": arguments}
        write_file(Path(path), json.dumps(task))
        return path

    @cached_property
    def backtest(self) -> Task:
        if not self._config.applications:
            raise InputError("applications: the config has none. Add an entry.")
        entries = {name: self._entry(name) for name in self._config.applications}
        files = {file["path"]: file for entry in entries.values() for file in entry["files"]}
        criteria = [one for entry in entries.values() for one in entry["criteria"]]
        return step(
            "backtest",
            "applications.run:run_applications",
            {"applications": entries},
            needs=[path for path, file in files.items() if file.get("downloaded")],
            depends_on=plugin_digests(criteria),
            seconds=30,
            megabytes=2000,
        )

    def _entry(self, name: str) -> dict[str, Any]:
        application, data_dir = self._config.applications[name], self._config.data_dir
        entry = application.model_dump(mode="json")
        source = self._config.sources.get(application.source)
        if source is None:
            return entry | {"files": [self._local_file(name, application.source)]}
        folder = Path(data_dir or f"downloads/{application.source}").expanduser()
        series = [file.series for file in source.files.values() if file.series]
        wanted = application.columns or series
        files = [
            {
                **file.model_dump(),
                "path": str(folder / file_name),
                "url": source.urls[0].rstrip("/") + f"/{file_name}",
                "downloaded": not data_dir,
            }
            for file_name, file in source.files.items()
            if file.series is None or file.series in wanted
        ]
        for column in wanted if len(series) == len(source.files) else ():
            if column not in series:
                raise InputError(
                    f"applications.{name}.columns: {unknown('series', column, series)}"
                )
        return entry | {"files": files, "value": source.value, "credit": source.credit}

    def _local_file(self, application: str, source: str) -> dict[str, Any]:
        for folder in filter(None, [".", self._config.data_dir]):
            path = Path(folder).expanduser() / Path(source).expanduser()
            if path.is_file():
                with path.open("rb") as file:
                    checksum = hashlib.file_digest(file, "sha256").hexdigest()
                return {"path": str(path), "sha256": checksum}
        raise InputError(
            f'applications.{application}.source: there is no file "{source}" in {Path.cwd()}, and '
            f"{unknown('source', source, self._config.sources)}"
        )

    @cached_property
    def tables(self) -> Task:
        return step("application_tables", "presentation.tables:write_applications", reads=RESULTS)

    @cached_property
    def plot(self) -> Task:
        return plot_step("applications", self.figures, RESULTS)

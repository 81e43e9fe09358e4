"""A result's texts and files, from the library or from a pickle."""

import os
import pathlib
import tempfile
from dataclasses import dataclass

from . import _native
from ._engine import Job, job
from ._inputs import Path


@dataclass(frozen=True)
class Rendered:
    """All that a result prints and writes, with the methods of `_native.Outcome`. The library reads no result back."""

    text: str
    files: dict[str, str]

    @staticmethod
    def of(outcome: "_native.Outcome | Rendered") -> "Rendered":
        if isinstance(outcome, Rendered):
            return outcome
        with tempfile.TemporaryDirectory() as folder, job() as own:
            outcome.save(own, folder)
            paths = [path for path in pathlib.Path(folder).rglob("*") if path.is_file()]
            files = {path.relative_to(folder).as_posix(): path.read_bytes().decode() for path in paths}
        return Rendered(outcome.summary(), files)

    def json(self) -> str:
        return self.files["results.json"]

    def summary(self) -> str:
        return self.text

    def html(self, job: Job) -> str:
        return self.files["report.html"]

    def surrogates(self) -> _native.Surrogates | None:
        text = self.files.get("surrogate.json")
        return None if text is None else _native.Surrogates(text)

    def law(self) -> str | None:
        return self.files.get("law.json")

    def posterior(self) -> str | None:
        return self.files.get("posterior.json")

    def save(self, job: Job, folder: Path) -> None:
        _native.Outcome.prepare_folder(folder)
        for name, text in self.files.items():
            path = pathlib.Path(folder, name)
            draft = path.with_name(f".{path.name}.{os.getpid()}")
            draft.write_bytes(text.encode())
            draft.replace(path)

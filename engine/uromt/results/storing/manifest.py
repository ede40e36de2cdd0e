"""manifest.json: a result's format version, its study and the checksums of its inputs."""

import json
import platform
import re
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from typing import Any

from uromt.core import VERSION, InputError, atomic_path
from uromt.core.files import patiently
from uromt.core.remedies import Advice, Remedy
from uromt.results.storing.checksums import checksum
from uromt.study import Study, study_from_table

FILE_NAME = "manifest.json"
FORMAT = "uromt-result"
FORMAT_VERSION = 3
MAX_PAIRS = 100_000
#: Counts the corrections that changed what a study comes to. Under rules 1, noise was clipped
#: before it was smoothed, and ``converged`` slowed dim tracer and linked no voxels across corners.
RULES = 2


def _versions() -> dict[str, str]:
    versions = {"uromt": VERSION, "python": platform.python_version()}
    for name in ("numpy", "scipy", "numba", "h5py"):
        with suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
    return versions


@dataclass(frozen=True)
class Manifest:
    """The contents of manifest.json.

    Attributes
    ----------
    study
        The study, as the tables of its file.
    checksums
        SHA-256 of each input that the pairs depend on, by name.
    files
        SHA-256 of each file that the series was read from, in frame order.
    sources
        SHA-256 of what the prepared frames were made from, by name; empty in format 1.
    sigma_factors
        What σ was multiplied by in each pair; empty if it was the same in all, as in format 1.
    rules
        The `RULES` that the run began under, and so keeps to; 1 in formats 1 and 2.
    """

    study: dict[str, Any]
    checksums: dict[str, str]
    pair_count: int
    files: list[dict[str, str]] = field(default_factory=list)
    preview: bool = False
    created: str = field(default_factory=lambda: datetime.now(UTC).isoformat(timespec="seconds"))
    versions: dict[str, str] = field(default_factory=_versions)
    sources: dict[str, str] = field(default_factory=dict)
    sigma_factors: list[float] = field(default_factory=list)
    rules: int = RULES

    @property
    def fingerprint(self) -> str:
        """Stands for all that decides the pairs. Each file of the result carries it."""
        parts = self.study.get("solver"), self.checksums, self.pair_count, self.preview
        rules = [f"rules {self.rules}"] if self.rules > 1 else []
        return checksum(*parts, *self.sigma_factors, *rules)

    def parsed_study(self, result: Path) -> Study:
        try:
            return study_from_table(self.study, result)
        except InputError as error:
            raise InputError(f"The study in {result.name}/{FILE_NAME}: {error}") from None

    def write(self, result: Path) -> None:
        head = {"format": FORMAT, "format_version": FORMAT_VERSION, "fingerprint": self.fingerprint}
        text = json.dumps(head | asdict(self), indent=2, default=str)
        # JSON has no word for the open end of a clip range, but readers take this number for it.
        text = re.sub(r"(?m)Infinity(?=,?$)", "1e999", text)
        with atomic_path(result / FILE_NAME) as partial:
            partial.write_text(text + "\n", encoding="utf-8")


_TYPES = {
    "study": dict,
    "checksums": dict,
    "pair_count": int,
    "files": list,
    "preview": bool,
    "created": str,
    "versions": dict,
}
_LATER_TYPES = {"sources": dict, "sigma_factors": list}  # which format 1 lacks


def read_manifest(result: Path) -> Manifest:
    """Read and check the manifest of the result folder ``result``."""
    path = result / FILE_NAME
    if not result.exists():
        raise InputError(f"There is no result at {result}. Check the path.")
    if not path.is_file():
        raise InputError(
            f"{result} is not a result: it has no {FILE_NAME}. Choose a folder that a run wrote."
        )

    def damaged(cause: str) -> InputError:
        return InputError(
            Advice(f"The {FILE_NAME} of {result.name} is damaged: {cause}.", Remedy.SOLVE_ANEW)
        )

    try:
        stored = json.loads(patiently(path.read_bytes))
    except OSError as error:
        raise InputError(
            f"{path} cannot be read: {error.strerror}. Check its permissions."
        ) from None
    except (ValueError, RecursionError):
        raise damaged("it is not JSON") from None
    if not isinstance(stored, dict) or stored.get("format") != FORMAT:
        raise damaged("it does not describe a urOMT result")
    version = stored.get("format_version")
    if type(version) is not int or version < 1:
        raise damaged("it has no format version")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{result.name} has format version {version}, from a newer urOMT; this one reads up "
            f"to version {FORMAT_VERSION}. Update urOMT to open it."
        )
    for name, kind in _TYPES.items():
        if type(stored.get(name)) is not kind:
            raise damaged(f"{name} is missing or of the wrong kind")
    given = {name: stored[name] for name in _TYPES}
    for name, kind in _LATER_TYPES.items():
        given[name] = stored.get(name, kind())
        if type(given[name]) is not kind:
            raise damaged(f"{name} is of the wrong kind")
    if type(rules := stored.get("rules", 1)) is not int:
        raise damaged("rules is of the wrong kind")
    if rules > RULES:
        raise InputError(f"{result.name} was solved by a newer urOMT. Update urOMT to open it.")
    manifest = Manifest(**given, rules=rules)
    if (
        manifest.fingerprint != stored.get("fingerprint")
        or not 0 < manifest.pair_count <= MAX_PAIRS
    ):
        raise damaged("its settings or checksums were changed after the run")
    return manifest

"""The settings of each job."""

from datetime import date
from typing import Any, Literal

from pydantic import Field, field_validator

from tagspark.settings.base import Settings
from tagspark.settings.baselines import LeidenSettings
from tagspark.settings.graph import GraphSettings, HgcSettings, ScanSettings
from tagspark.settings.hypergraph import HypergraphSettings
from tagspark.settings.inputs import InputSettings
from tagspark.settings.overlap import CliqueSettings, CompactionSettings, LfmSettings
from tagspark.settings.work import WorkSettings

Method = Literal["hgc", "scan", "clique-percolation", "lfm", "hypergraph", "leiden", "cnm"]
READ_BY: dict[Method, type[Settings]] = {
    "hgc": HgcSettings,
    "scan": ScanSettings,
    "clique-percolation": CliqueSettings,
    "lfm": LfmSettings,
    "hypergraph": HypergraphSettings,
    "leiden": LeidenSettings,
}


class JobSettings(InputSettings, WorkSettings):
    """What every job takes."""

    master: str | None = None
    """The Spark master. By default that of spark-submit, or else a local Spark sized for this machine."""

    run_id: str | None = Field(default=None, min_length=1, max_length=250)
    """A scheduler's name for this run. If the model has a committed run of that name, the job does nothing."""

    keep_runs: int | None = Field(default=None, ge=1)
    """After a commit, keep only this many of the job's newest runs. By default all are kept."""

    publish: str | None = Field(default=None, min_length=1)
    """Also publish the results as Delta tables: in this folder, or in a catalog's database, as table:DATABASE."""

    @field_validator("run_id", mode="before")
    @classmethod
    def _spell_run_id(cls, value: Any) -> Any:
        """In a job file, a date or a number needs no quotes."""
        return str(value) if isinstance(value, date) or type(value) is int else value


class MethodSettings(HgcSettings, CliqueSettings, LfmSettings, CompactionSettings, HypergraphSettings, LeidenSettings):
    """What both the cluster job and an evaluation pass on to the methods. An evaluation has a grid for SCAN."""


class ClusterSettings(ScanSettings, MethodSettings, GraphSettings, JobSettings):
    method: Method = "hgc"
    """How communities are found."""

    compact: bool = False
    """Then split each community into tight topics."""

    def without_effect(self) -> dict[str, list[str]]:
        """The settings that were changed but that this run does not read, each with the flags under which it would."""
        readers = {f"--method {method}": group for method, group in READ_BY.items()} | {"--compact": CompactionSettings}
        chosen = {f"--method {self.method}", *(["--compact"] if self.compact else [])}
        idle = {}
        for name, field in type(self).model_fields.items():
            flags = [flag for flag, group in readers.items() if name in group.model_fields]
            if flags and chosen.isdisjoint(flags) and getattr(self, name) != field.default:
                idle[name] = flags
        return idle

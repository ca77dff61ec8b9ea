"""Settings of `tagspark evaluate tags`."""

from os import PathLike, fspath
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import Field, field_validator, model_validator

from tagspark.settings.graph import GraphSettings
from tagspark.settings.jobs import JobSettings, Method, MethodSettings

COMPACT = "+compact"
SUGGESTERS = ("cooccurrence", "default")
METHODS = (*get_args(Method), *(method + COMPACT for method in get_args(Method)), *SUGGESTERS)
USUAL_METHODS = (
    *("cnm", "leiden", "scan", "hgc", "hypergraph"),
    *("clique-percolation", "clique-percolation+compact", "lfm", "lfm+compact"),
    *SUGGESTERS,
)


class TagEvaluationSettings(MethodSettings, GraphSettings, JobSettings):
    methods: list[str] | None = Field(default=None, min_length=1)
    """What to compare, parted by commas: cnm, leiden, scan, hgc, hypergraph, clique-percolation and lfm, each also
    with +compact, and the suggesters cooccurrence and default. `all` is every one. By default, only
    clique-percolation and lfm are compacted."""

    protocol: Literal["both", "held-out", "one-tag"] = "both"
    """How to score: hide half of each resource's tags, or give one tag of each post."""

    truth: str | None = None
    """A file of true communities to score against, by the one-tag protocol. All of the input is then for training."""

    test_share: float = Field(default=0.2, gt=0, lt=1)
    """The share of the resources that is held out."""

    sample: float = Field(default=1.0, gt=0, le=1)
    """Score only this share of the held-out resources or true communities, drawn by --seed."""

    popular_share: float = Field(default=0.05, ge=0, lt=1)
    """The share of the tags, the most used, that the held-out protocol neither gives, hides nor suggests."""

    scan_mus: list[Annotated[int, Field(ge=2, lt=2**31)]] = Field(default=[2, 4], min_length=1, max_length=20)
    """The values of mu in SCAN's grid, parted by commas."""

    scan_epsilons: list[Annotated[float, Field(gt=0, le=1)]] = Field(
        default=[0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8], min_length=1, max_length=20
    )
    """The values of epsilon in SCAN's grid, parted by commas."""

    @field_validator("methods", "scan_mus", "scan_epsilons", mode="before")
    @classmethod
    def _part_at_commas(cls, values: Any) -> Any:
        if not isinstance(values, str | list | tuple):
            return values
        listed = [values] if isinstance(values, str) else values
        return [part.strip() for value in listed for part in str(value).split(",") if part.strip()]

    @field_validator("truth", mode="before")
    @classmethod
    def _spell_path(cls, truth: Any) -> Any:
        return fspath(truth) if isinstance(truth, PathLike) else truth

    @field_validator("methods")
    @classmethod
    def _check_methods(cls, methods: list[str] | None) -> list[str] | None:
        for method in methods or []:
            if method not in (*METHODS, "all"):
                raise ValueError(
                    f"there is no method {method!r}. Choose among {', '.join(get_args(Method))}, "
                    f"each also with {COMPACT}, and {' and '.join(SUGGESTERS)}"
                )
        return methods

    @model_validator(mode="after")
    def _check_protocol(self) -> Self:
        if self.edges and not self.truth:
            raise ValueError(
                "An edge list has no resources to hold out. Score it against true communities with --truth"
            )
        if self.truth and self.protocol == "held-out":
            raise ValueError("--truth is scored by the one-tag protocol, so leave out --protocol held-out")
        if "held-out" not in self.protocols and set(self.methods or []) & set(SUGGESTERS):
            raise ValueError("The one-tag protocol scores communities, so leave the suggesters out of --methods")
        return self

    @property
    def protocols(self) -> list[str]:
        return ["one-tag"] if self.truth else ["held-out", "one-tag"] if self.protocol == "both" else [self.protocol]

    @property
    def compared(self) -> list[str]:
        named = METHODS if "all" in (self.methods or []) else self.methods or USUAL_METHODS
        return [method for method in dict.fromkeys(named) if "held-out" in self.protocols or method not in SUGGESTERS]

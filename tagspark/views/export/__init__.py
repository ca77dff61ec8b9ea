"""A model in the formats of other tools."""

import os
from collections.abc import Iterator
from pathlib import PurePosixPath
from typing import Literal, get_args

import pyarrow as pa

from tagspark.errors import TagsparkError
from tagspark.model.stored import StoredModel
from tagspark.views.export.hif import hif
from tagspark.views.export.network import Network
from tagspark.views.export.tables import csv, json_rows
from tagspark.views.export.xml import gexf, graphml
from tagspark.views.saving import destination, save
from tagspark.wording import counted

Format = Literal["graphml", "gexf", "hif", "csv", "json"]
FORMATS: tuple[Format, ...] = get_args(Format)
EDGE_TABLES = ("edges", "associations")


def export(
    model: StoredModel,
    output: str | os.PathLike[str],
    format: Format | None = None,
    table: str | None = None,
    max_tags: int | None = None,
) -> str:
    """Write one file, and return a few words on what it holds."""
    place = destination(output, model.location)
    format = format or _format_of(place.name)
    if format in ("csv", "json"):
        pieces, content = _table(model, format, table, max_tags)
    else:
        pieces, content = _network(model, format, table, max_tags)
    save(place, pieces)
    return content


def _table(
    model: StoredModel, format: Format, name: str | None, max_tags: int | None
) -> tuple[Iterator[bytes | pa.Buffer], str]:
    if max_tags is not None:
        raise TagsparkError(f"--max-tags is for graphml, gexf and hif. Leave it out: {format} holds a whole table.")
    name = name or ("communities" if "cluster" in model.manifests else "rankings")
    rows = model.table(name)
    return (csv if format == "csv" else json_rows)(rows), f"{counted(len(rows), 'row')} of {name}"


def _network(
    model: StoredModel, format: Format, table: str | None, max_tags: int | None
) -> tuple[Iterator[bytes | pa.Buffer], str]:
    if format == "hif" and table is not None:
        raise TagsparkError("hif holds the topics as hyperedges, and takes no --table. For a table, use csv or json.")
    if table not in (None, *EDGE_TABLES):
        raise TagsparkError(
            f"{format} holds a graph, so its --table is {' or '.join(EDGE_TABLES)}. For {table}, use csv or json."
        )
    network = Network(model, max_tags)
    tags = counted(len(network.nodes), "tag")
    if format == "hif":
        return hif(network), f"{tags} and {counted(len(network.topics), 'topic')}"
    edges = network.edges(table or "edges")
    write = graphml if format == "graphml" else gexf
    return write(network.nodes, edges), f"{tags} and {counted(len(edges), 'edge')}"


def _format_of(name: str) -> Format:
    suffix = PurePosixPath(name.lower().replace(".hif.json", ".hif")).suffix
    for format in FORMATS:
        if suffix == f".{format}":
            return format
    raise TagsparkError(f"The name {name} does not tell the format. Give --format, one of: {', '.join(FORMATS)}.")

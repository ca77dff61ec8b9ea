"""Files and folders on any file system, named as Spark names them."""

import contextlib
import os
import re
import sys
import uuid
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import pyarrow as pa
import pyarrow.fs as fs

from tagspark.storage import hdfs, s3
from tagspark.storage.credentials import refuse_credentials
from tagspark.storage.hadoop import Hadoop, HadoopHandler
from tagspark.storage.retries import is_denied, refusal, retrying

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

SCHEME = re.compile(r"^([a-zA-Z][a-zA-Z0-9+.-]+):/")
URI = re.compile(r"(?P<root>(?P<scheme>[^:]+):(?://(?P<authority>[^/]*))?)(?P<path>.*)", re.DOTALL)

# Parquet writes each page and each page's header on its own.
WRITE_BUFFER_BYTES = 2**20


@dataclass(frozen=True)
class Location:
    """One file or folder: `uri` is for Spark, and `filesystem` with `path` is for Arrow.

    Its methods try again after a failure that may pass, and at last raise `TransientError`.
    """

    uri: str
    filesystem: fs.FileSystem
    path: str
    bucket: s3.Bucket | None = field(default=None, compare=False)
    """How tasks reach it, if it is on S3 and they can."""

    def __truediv__(self, name: str) -> Self:
        return replace(self, uri=f"{self.uri.rstrip('/')}/{name}", path=f"{self.path.rstrip('/')}/{name}")

    def __str__(self) -> str:
        return self.uri.removeprefix("file:")

    def __reduce__(self) -> tuple[Any, ...]:
        """A task has no JVM to call, and is sent no keys, so on S3 it makes a client of its own."""
        if self.bucket:
            is_hadoops = isinstance(self.filesystem, fs.PyFileSystem)
            return _in_task, (self.uri, self.bucket, self.bucket.name * is_hadoops + self.path)
        if self.is_on_s3 or isinstance(self.filesystem, fs.PyFileSystem):
            raise TypeError(f"Only the driver reaches {self}.")
        return type(self), (self.uri, self.filesystem, self.path)

    @property
    def is_reached_by_tasks(self) -> bool:
        """Whether a Python task can open it. Spark's own readers and writers always can."""
        return self.bucket is not None if self.is_on_s3 else not isinstance(self.filesystem, fs.PyFileSystem)

    @property
    def is_on_s3(self) -> bool:
        """S3 has no folders to make and no cheap rename, and an object appears whole or not at all."""
        return self.uri.partition("://")[0] in s3.SCHEMES

    @property
    def parent(self) -> Self | None:
        """None at the root of a file system or a bucket."""
        uri, path = self.uri.rstrip("/"), self.path.rstrip("/")
        if "/" not in path:
            return None
        above = path.rpartition("/")[0]
        return replace(self, uri=uri.rpartition("/")[0] + "/" * (not above), path=above or "/")

    @property
    def is_local(self) -> bool:
        return isinstance(self.filesystem, fs.LocalFileSystem)

    @property
    def name(self) -> str:
        return self.path.rstrip("/").rpartition("/")[2]

    @property
    def pattern(self) -> str:
        """The URI for a Spark reader, which would take brackets and stars in a name for a glob."""
        return re.sub(r"([\[\]{}*?\\])", r"\\\1", self.uri)

    def info(self) -> fs.FileInfo:
        try:
            return retrying(lambda: self.filesystem.get_file_info(self.path), self)
        except OSError as error:
            if not (self.is_on_s3 and is_denied(error)):
                raise
            # A policy that allows only `model/*` denies a look at the key `model`, but lets it be listed.
            if not self.listing():
                raise
            return fs.FileInfo(self.path, fs.FileType.Directory)

    def exists(self) -> bool:
        return self.info().type != fs.FileType.NotFound

    def is_folder(self) -> bool:
        return self.info().type == fs.FileType.Directory

    def listing(self, recursive: bool = False) -> list[fs.FileInfo]:
        """What a folder holds, by path; nothing if it is missing."""
        selector = fs.FileSelector(self.path, allow_not_found=True, recursive=recursive)
        return sorted(retrying(lambda: self.filesystem.get_file_info(selector), self), key=lambda entry: entry.path)

    def open(self) -> pa.NativeFile:
        return retrying(lambda: self.filesystem.open_input_file(self.path), self)

    def read(self) -> bytes:
        def read_whole() -> bytes:
            with self.filesystem.open_input_stream(self.path, compression=None) as file:
                return file.read()

        return retrying(read_whole, self)

    def make_folder(self) -> None:
        # On S3, Arrow would also write a marker for each folder above, where a policy may allow nothing.
        if not self.is_on_s3:
            retrying(lambda: self.filesystem.create_dir(self.path), self)

    def create(self) -> pa.NativeFile:
        """Open a new file for writing, in a folder that exists. A reader may find it half written."""
        return retrying(lambda: self.filesystem.open_output_stream(self.path, None, WRITE_BUFFER_BYTES), self)

    def write(self, content: bytes | pa.Buffer) -> None:
        """Write a file so that a reader finds all of it or none."""

        def put(place: Location) -> None:
            with place.create() as file:
                file.write(content)

        def rename() -> None:
            # The answer to an earlier try may have been lost.
            if draft.exists() or not self.exists():
                self.filesystem.move(draft.path, self.path)

        if self.is_on_s3:
            return retrying(lambda: put(self), self)
        ending = f".{uuid.uuid4().hex}.draft"
        draft = replace(self, uri=self.uri + ending, path=self.path + ending)
        if folder := self.parent:
            folder.make_folder()
        retrying(lambda: put(draft), self)
        return retrying(rename, self)

    def remove(self) -> None:
        with contextlib.suppress(FileNotFoundError):
            if self.is_folder():
                retrying(lambda: self.filesystem.delete_dir(self.path), self)
            elif self.exists():
                retrying(lambda: self.filesystem.delete_file(self.path), self)

    def remove_if_empty(self) -> None:
        """Only a local folder can be found empty and removed in one step, so any other is left."""
        if self.is_local:
            with contextlib.suppress(OSError):
                Path(self.path).rmdir()


def _in_task(uri: str, bucket: s3.Bucket, path: str) -> Location:
    return Location(uri, bucket.in_task(), path, bucket)


# What a job wrote with its session's credentials, the same process can then open with no session at hand.
_reached: dict[str, Location] = {}


def locate(path: str | os.PathLike[str], spark: "SparkSession | None" = None) -> Location:
    """Resolve a user's path or URI. With a session, reach it as that session does."""
    text = os.fspath(path)
    if spark is None and text in _reached:
        return _reached[text]
    try:
        uri = text if SCHEME.match(text) else _on_cluster(text, spark)
        if uri is None or uri.startswith("file:"):
            local = str(Path(re.sub(r"^file:(//)?", "", uri) if uri else text).expanduser().absolute())
            return Location(f"file:{local}", fs.LocalFileSystem(), local)
        location = retrying(lambda: _remote(uri, spark), text)
    except (pa.ArrowException, OSError) as error:
        raise refusal(f"{text} cannot be reached", error, _advice(str(error))) from None
    if spark is not None:
        _reached[text] = location
    return location


def is_remote(path: str | os.PathLike[str]) -> bool:
    scheme = SCHEME.match(os.fspath(path))
    return scheme is not None and scheme[1] != "file"


def has_jvm(spark: "SparkSession") -> bool:
    """False over Spark Connect."""
    return not type(spark).__module__.startswith("pyspark.sql.connect")


def _on_cluster(path: str, spark: "SparkSession | None") -> str | None:
    """A cluster takes a path with no scheme to be on its default file system, such as HDFS."""
    if spark is None or not has_jvm(spark) or str(spark.sparkContext.master).startswith("local"):
        return None
    return Hadoop(spark).in_default_filesystem(path)


def _remote(uri: str, spark: "SparkSession | None") -> Location:
    refuse_credentials(uri)
    parts = URI.fullmatch(uri)
    assert parts is not None
    path = re.sub("/+", "/", parts["path"]).rstrip("/")
    is_on_s3, bucket = parts["scheme"] in s3.SCHEMES, parts["authority"] or ""

    def spark_setting(name: str) -> str | None:
        return None if spark is None else spark.conf.get(name, None)

    if spark is not None and has_jvm(spark):
        hadoop = Hadoop(spark)
        handler, in_tasks = HadoopHandler(hadoop, parts["root"]), None
        if is_on_s3 and handler.arrow_can_match(bucket):
            is_local = str(spark.sparkContext.master).partition("[")[0] == "local"
            in_tasks = s3.for_tasks(bucket, hadoop.setting, spark_setting, is_local)
        return Location(uri, fs.PyFileSystem(handler), path, in_tasks)
    if is_on_s3:

        def hadoop_setting(name: str) -> str | None:
            return spark_setting(name) or spark_setting(f"spark.hadoop.{name}")

        in_tasks = s3.for_tasks(bucket, hadoop_setting, spark_setting, is_local=False)
        return Location(uri, s3.s3_filesystem(bucket, hadoop_setting), bucket + path, in_tasks)
    if parts["scheme"] in hdfs.SCHEMES:
        running = None if spark else _running_session()
        return _remote(uri, running) if running else Location(uri, *hdfs.hdfs_filesystem(uri))
    return Location(uri, *fs.FileSystem.from_uri(uri))


def _running_session() -> "SparkSession | None":
    """The session of a notebook or a program that has started one. Nothing imports Spark to find out."""
    session = sys.modules["pyspark.sql"].SparkSession.getActiveSession() if "pyspark.sql" in sys.modules else None
    return session if session is not None and has_jvm(session) else None


def _advice(error: str) -> str:
    if "S3AFileSystem not found" in error:
        return "Give spark-submit --packages org.apache.hadoop:hadoop-aws:VERSION, with the version of its Hadoop."
    if re.search("No FileSystem for scheme|ClassNotFound", error):
        return "Check the scheme, and that Spark has the jar for that store."
    return "Check the scheme, or copy it to a local folder." if "Unrecognized filesystem" in error else ""

"""Write rows to a file as CSV, JSON, Parquet or a readable table."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from itertools import chain, islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Literal, TextIO

from pacmeter.errors import InputError
from pacmeter.files.output import Output
from pacmeter.files.rows import write_rows
from pacmeter.model.table import Row

TableFormat = Literal["table", "csv", "json", "parquet"]

_BY_ENDING = {".csv": "csv", ".json": "json", ".parquet": "parquet", ".txt": "table"}
_ROW_GROUP = 200_000
_ROWS_AT_ONCE = 20_000


def table_format(path: str | Path | None, format: str | None) -> str:
    """`format`, or else the one that the file's ending names. No path is standard output."""
    format = format or ("table" if path is None else _BY_ENDING.get(Path(path).suffix.lower()))
    if format is None or format not in _BY_ENDING.values():
        raise InputError(f"{path}: name the file .csv, .json or .parquet, or give one of those as --format")
    if format == "parquet" and path is None:
        raise InputError("Parquet needs a file: give --out FILE.parquet")
    if format == "parquet" and not find_spec("pyarrow"):
        raise InputError("Parquet needs the extra `parquet`: pip install pyarrow")
    return format


def write_table(rows: Iterable[Row], output: Output, format: str | None = None) -> None:
    """Write rows that share their keys, without holding them all. See `output.notes` afterwards."""
    format = table_format(output.path, format)
    if format == "parquet":
        _write_parquet_rows(iter(rows), output)
    else:
        with text_file(output) as file:
            write_rows(rows, file, format)


@contextmanager
def text_file(output: Output) -> Iterator[TextIO]:
    with output.writing() as draft, draft.open("w", encoding="utf-8", newline="") as file:
        yield file


def write_parquet(pieces: Iterator[Any], path: Path) -> None:
    """Write one or more Arrow tables of one schema."""
    import pyarrow
    from pyarrow import parquet

    held = [next(pieces)]
    with path.open("wb") as file, parquet.ParquetWriter(file, held[0].schema, compression="zstd") as writer:
        for piece in pieces:
            if sum(map(len, held)) >= _ROW_GROUP:
                writer.write_table(pyarrow.concat_tables(held))
                held = []
            held.append(piece)
        writer.write_table(pyarrow.concat_tables(held))


def _write_parquet_rows(rows: Iterator[Row], output: Output) -> None:
    """A column may be empty or whole for long, so the pieces wait on disk until every type is known."""
    import pyarrow
    from pyarrow import parquet

    def column(cells: list[Any]) -> Any:
        try:
            return pyarrow.array(cells, from_pandas=True)  # NaN is null
        except (pyarrow.ArrowInvalid, pyarrow.ArrowTypeError):  # text and numbers together
            return pyarrow.array([None if cell is None else str(cell) for cell in cells])

    def common(types: set[Any]) -> Any:
        types -= {pyarrow.null()}
        if types in (set(), {pyarrow.int64(), pyarrow.float64()}):
            return pyarrow.float64()
        return types.pop() if len(types) == 1 else pyarrow.string()

    with output.writing() as draft, TemporaryDirectory(dir=None if draft.exists() else draft.parent) as spool:
        paths: list[Path] = []
        types: dict[str, set[Any]] = {}
        while batch := list(islice(rows, _ROWS_AT_ONCE)):
            piece = pyarrow.table({key: column([row[key] for row in batch]) for key in batch[0]})
            for field in piece.schema:
                types.setdefault(field.name, set()).add(field.type)
            paths.append(Path(spool, str(len(paths))))
            parquet.write_table(piece, paths[-1])
        schema = pyarrow.schema({name: common(found) for name, found in types.items()})
        pieces = (parquet.read_table(path).cast(schema) for path in paths)
        write_parquet(chain([schema.empty_table()], pieces), draft)

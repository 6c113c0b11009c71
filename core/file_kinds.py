"""Recognises files that are given in place of a table or an instance, and says what they are."""

import re

from .errors import InputError

_UNPACK = "Unpack it, and name the file that you need."
_EXPORT = "Export the table as CSV."
_HDF5 = rb"(?:.{512}|.{1024}|.{2048})?\x89HDF\r\n\x1a\n"
# Each kind's first bytes, its name and the fix. The first that matches counts.
_BINARY_KINDS = (
    (
        _HDF5,
        "an OMX or other HDF5 file",
        "Name it as demand in an instance's [network], or export the matrix as CSV.",
    ),
    (rb"SQLite format 3\0.{52}GP", "a GeoPackage (an SQLite database)", _EXPORT),
    (rb"SQLite format 3\0", "an SQLite database", _EXPORT),
    (
        rb"PK\x03\x04.*xl/(?:workbook|worksheets|theme|_rels)",
        "a workbook (a zip archive of sheets)",
        "End its name in .xlsx, or save it as CSV.",
    ),
    (rb"PK\x03\x04|PK\x05\x06", "a zip archive", _UNPACK),
    (rb"\x1f\x8b\x08", "a gzip archive", _UNPACK),
    (rb"7z\xbc\xaf\x27\x1c|\xfd7zXZ\0|BZh[1-9]1AY&SY|Rar!\x1a\x07", "a packed archive", _UNPACK),
    (rb"PAR1\x15", "a Parquet file", _EXPORT),
    (rb"ARROW1\0\0", "an Arrow or Feather file", _EXPORT),
    (rb"\x93NUMPY", "a NumPy array", _EXPORT),
    (rb"\0\0\x27\x0a\0{20}", "a shapefile", "Export its attribute table as CSV."),
    (
        rb"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1",
        "an old or password-protected Office file",
        "Save it as .xlsx without a password, or as CSV.",
    ),
    (rb"%PDF-[0-9]", "a PDF document", "Copy its table into a CSV file."),
)
_HEAD = 4096  # bytes or characters that show a file's kind
_GEOJSON = re.compile(r'"type"\s*:\s*"(?:Feature|FeatureCollection|GeometryCollection)"')
_SOLUTION_KEY = re.compile(r'"(?:solution|order|routes|lines|trains)"\s*:')


def is_hdf5(start: bytes) -> bool:
    """Check whether a file's first bytes are those of HDF5, in which OMX is stored."""
    return bool(re.match(_HDF5, start, re.DOTALL))


def refuse_binary(start: bytes, where: object) -> None:
    """Raise an InputError if a file's first bytes are those of a well-known binary format."""
    for signature, kind, fix in _BINARY_KINDS:
        if re.match(signature, start[:_HEAD], re.DOTALL):
            raise InputError(f"{where}: this is {kind}, which is not read here. {fix}")


def refuse_geojson(text: str, where: object) -> None:
    """Raise an InputError if the text is GeoJSON. A solution may still carry a map inside it."""
    head = text[:_HEAD].lstrip()
    found = _GEOJSON.search(head) if head.startswith("{") else None
    if found and not _SOLUTION_KEY.search(head, 0, found.start()):
        raise InputError(
            f"{where}: this is a GeoJSON map, which is not read here. Name it as links, nodes "
            "or zones in an instance's [network], or export its features as a CSV table."
        )

"""Formats that we recognise and do not read, each with a way to get the chain out of it."""

from __future__ import annotations

import re

from exactld.errors import InputError

__all__ = ["refuse_binary", "refuse_text"]

_AS_CSV = "Save the table as CSV."
_UNPACK = "Unpack it first."
_BINARY = [
    (
        rb"\x80[\x02-\x05]",
        "a Python pickle",
        "Loading one can run any code, so we never do. If you trust it, load it yourself and pass it to "
        "Chain.",
    ),
    (rb"\xd0\xcf\x11\xe0", "an old Excel workbook (.xls)", "Save it as .xlsx or CSV."),
    (rb"PK\x03\x04.{26}mimetypeapplication/vnd.oasis", "an OpenDocument file", "Save it as .xlsx or CSV."),
    (
        rb"MATLAB \d\.\d MAT-file",
        "a MATLAB .mat file",
        "Save the matrix with writematrix, or pass what scipy.io.loadmat gives to Chain.",
    ),
    (rb"\x89HDF", "an HDF5 file", _AS_CSV),
    (rb"PAR1\x15", "a Parquet file", _AS_CSV),
    (rb"ARROW1\0", "an Arrow or Feather file", _AS_CSV),
    (rb"SQLite format 3", "an SQLite database", _AS_CSV),
    (rb"RD[XA]\d\n|X\n\0\0\0[\x02\x03]", "an R data file", "Save the matrix with write.csv."),
    (
        rb"\x1f\x8b",
        "compressed with gzip, as R's .rds and .RData files also are",
        f"{_UNPACK} From R, use write.csv.",
    ),
    (rb"BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf", "a compressed file", _UNPACK),
    (rb"%PDF-", "a PDF", "Paste the matrix into a text file."),
    (
        rb"\x89PNG|\xff\xd8\xff|GIF8[79]a",
        "an image, and not a text file",
        "Type the matrix into a text file.",
    ),
]
_GRAPH = "Load it with NetworkX, and pass the graph to Chain."
_TEXT = [
    (r"\A\s*<(\?xml[^>]*>\s*<)?(graphml|gexf)", "a GraphML or GEXF file", _GRAPH),
    (r"\A\s*<(\?xml|!doctype|html|table)", "XML or HTML", _AS_CSV),
    (r"\A\s*(strict\s+)?(di)?graph\b[^\n,;]*\s*[{\[]", "a graph in DOT or GML", _GRAPH),
    (r"(?m)^\s*endmodule\b", "a model in PRISM's language", "Export its matrix with prism -exporttrans."),
    (r"(?m)^@type:", "a model in Storm's DRN format", "Export it as a .tra file."),
    (r"\A@\S.*\n[A-Za-z]+\n\+", "a FASTQ file", "Convert it to FASTA."),
    (r"\ALOCUS {3}", "a GenBank file", "Export it as FASTA."),
    (
        r"\b(matrix|[rc]bind)\(\s*(data\s*=\s*)?c\(",
        "R code",
        "Paste what R prints for the matrix, or use write.csv.",
    ),
    (r'(?s)\A\s*\{.*"nbformat"\s*:', "a Jupyter notebook", "Paste the matrix into a text file."),
]


def refuse_binary(data: bytes) -> None:
    for signature, name, remedy in _BINARY:
        if re.match(signature, data, re.DOTALL):
            raise InputError(f"It is {name}, which we cannot read. {remedy}")


def refuse_text(text: str) -> None:
    for signature, name, remedy in _TEXT:
        if re.search(signature, text, re.IGNORECASE if signature.startswith(r"\A\s*<") else 0):
            raise InputError(f"It is {name}, which we cannot read. {remedy}")

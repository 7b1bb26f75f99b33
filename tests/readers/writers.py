"""A table of cells as various programs and people write it."""

import io
import json
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import openpyxl
import pandas as pd
from scipy import io as scipy_io
from scipy import sparse


@dataclass
class Sheet:
    """``cells`` are numbers. A row may be missing, and the last row and column may be totals."""

    rows: list
    columns: list
    cells: list
    title: str

    def text(self, value):
        return str(value) if Fraction(value).denominator == 1 else repr(float(value))

    def table(self, top=True, side=True, corner=""):
        body = [
            [label] * side + list(map(self.text, row))
            for label, row in zip(self.rows, self.cells, strict=True)
        ]
        return [[corner] * side + self.columns] * top + body

    def jumps(self):
        pairs = zip(self.rows, self.cells, strict=True)
        return [[a, b, self.text(x)] for a, row in pairs for b, x in zip(self.columns, row, strict=True) if x]

    def array(self):
        return np.array(self.cells, dtype=float)

    def frame(self):
        return pd.DataFrame(self.array(), self.rows, self.columns)

    def titled(self, body, mark=""):
        return f"{mark}{self.title}\n\n{body}" if self.title else body


def delimited(delimiter, **sides):
    return lambda sheet: sheet.titled("\n".join(delimiter.join(row) for row in sheet.table(**sides)))


def edges(delimiter, *headings):
    return lambda sheet: sheet.titled("\n".join(delimiter.join(row) for row in [*headings, *sheet.jumps()]))


def markdown(sheet):
    header, *body = (f"| {' | '.join(row)} |" for row in sheet.table())
    return sheet.titled("\n".join([header, "|:--" * (len(sheet.columns) + 1) + "|", *body]))


def latex(environment, **sides):
    def write(sheet):
        body = " \\\\\n".join(" & ".join(row) for row in sheet.table(**sides))
        shape = "{" + "c" * (len(sheet.columns) + 1) + "}" if environment == "tabular" else ""
        return sheet.titled(f"\\begin{{{environment}}}{shape}\n{body}\n\\end{{{environment}}}", "% ")

    return write


def matlab(sheet):
    return sheet.titled("P = [" + ";\n".join(map(" ".join, sheet.table(False, False))) + "];", "% ")


def mathematica(sheet):
    rows = ("{" + ", ".join(row).replace("e", "*^") + "}" for row in sheet.table(False, False))
    return "{" + ", ".join(rows) + "}"


def r_print(sheet):
    header = " ".join(f"[,{k + 1}]" for k in range(len(sheet.columns)))
    return "\n".join(
        [
            "  " + header,
            *(f"[{k}," + "] " + " ".join(row) for k, row in enumerate(sheet.table(False, False), 1)),
        ]
    )


def numpy_print(show):
    def write(sheet):
        with np.printoptions(precision=17, floatmode="unique"):
            return show(sheet.array())

    return write


def saved(save):
    def write(sheet):
        stream = io.BytesIO()
        save(stream, sheet)
        return stream.getvalue()

    return write


def workbook(stream, sheet):
    book = openpyxl.Workbook()
    rows = ([label, *map(float, row)] for label, row in zip(sheet.rows, sheet.cells, strict=True))
    for row in [[sheet.title], [None, *sheet.columns], *rows]:
        book.active.append(row)
    book.save(stream)


def prism(sheet):
    jumps = [f"{i} {j} {sheet.text(x)}" for i, row in enumerate(sheet.cells) for j, x in enumerate(row) if x]
    return "\n".join([f"{len(sheet.columns)} {len(jumps)}", *jumps])


LABELLED = {
    "csv": delimited(","),
    "corner": delimited(";", corner="state"),
    "spaces": delimited(" ", corner="from"),
    "pandas": lambda sheet: sheet.titled(sheet.frame().to_csv()),
    "printed frame": lambda sheet: sheet.frame().to_string(float_format=lambda x: repr(float(x))),
    "markdown": markdown,
    "tabular": latex("tabular"),
    "workbook": saved(workbook),
    "json split": lambda sheet: json.dumps(sheet.frame().to_dict(orient="split")),
}
ONE_SIDE = {
    "top": delimited(",", side=False),
    "side": delimited("\t", top=False),
    "top, spaces": delimited(" ", side=False),
}
BARE = {
    "bare": delimited(",", top=False, side=False),
    "bare, spaces": delimited(" ", top=False, side=False),
    "json": lambda sheet: json.dumps(sheet.array().tolist()),
    "pmatrix": latex("pmatrix", top=False, side=False),
    "matlab": matlab,
    "mathematica": mathematica,
    "r": r_print,
    "numpy str": numpy_print(str),
    "numpy repr": numpy_print(repr),
    "npy": saved(lambda stream, sheet: np.save(stream, sheet.array())),
    "npz": saved(lambda stream, sheet: sparse.save_npz(stream, sparse.csr_array(sheet.array()))),
    "mtx": saved(
        lambda stream, sheet: scipy_io.mmwrite(stream, sparse.coo_array(sheet.array()), precision=17)
    ),
    "tra": prism,
}
EDGES = {
    "edges": edges(",", ["from", "to", "weight"]),
    "edges, other headings": edges(",", ["u", "v", "strength"]),
    "edges, no headings": edges(" "),
    "records": lambda sheet: json.dumps([{"source": a, "target": b, "p": x} for a, b, x in sheet.jumps()]),
}
WRITERS = LABELLED | ONE_SIDE | BARE | EDGES

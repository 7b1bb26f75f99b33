"""Whatever the form, a file gives the chain that was written, or is refused."""

import io
import warnings
from fractions import Fraction

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import exactld as ld
from tests.readers.writers import BARE, EDGES, LABELLED, ONE_SIDE, WRITERS, Sheet

LABELS = [
    ["Healthy", "Sick", "Dead", "Gone", "Lost"],
    list("ABCDE"),
    list("01234"),
    list("12345"),
    ["0", "1-5", "6+", "10", "20"],
    ["2020", "1999", "7", "3", "12"],
    ["s1", "s2", "p", "q", "on"],
]
TITLES = ["", "", "Transition matrix", "Counts, by year, 2020", "Table 1", "Weather in the Land of Oz"]


@st.composite
def tables(draw):
    """Labels, counts, and the probabilities that they give."""
    size = draw(st.integers(2, 5))
    row = st.lists(st.sampled_from([0, 0, 1, 1, 2, 3, 5, 90, 362, 12345]), min_size=size, max_size=size)
    counts = draw(st.lists(row.filter(any), min_size=size, max_size=size))
    return (
        draw(st.sampled_from(LABELS))[:size],
        counts,
        [[Fraction(x, sum(row)) for x in row] for row in counts],
    )


def read(content, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ld.InputWarning)
        warnings.filterwarnings("error", "It is taken for")  # a valid file of two forms, and we say so
        return ld.read_chain(
            io.BytesIO(content if isinstance(content, bytes) else content.encode()), **options
        )


def weights(chain):
    return {(str(a), str(b)): pytest.approx(float(w), rel=1e-12) for (a, b), w in chain.edges.items()}


def expected(form, labels, probabilities):
    names = list(map(str, range(len(labels)))) if form in BARE else labels
    return {
        (names[i], names[j]): float(p) for i, row in enumerate(probabilities) for j, p in enumerate(row) if p
    }


@pytest.mark.parametrize("form", WRITERS)
@settings(max_examples=max(60, settings().max_examples))
@given(table=tables(), title=st.sampled_from(TITLES), flags=st.tuples(*[st.booleans()] * 5))
@pytest.mark.slow
def test_a_file_is_read_as_written_or_refused(form, table, title, flags):
    (labels, counts, probabilities), (are_counts, normalize, lacks_row, total_row, total_column) = (
        table,
        flags,
    )
    cells, rows, columns = counts if are_counts else probabilities, list(labels), list(labels)
    if form in EDGES or form == "tra":
        total_row = total_column = False
        lacks_row &= any(row[-1] for row in cells[:-1])  # or the list is a whole chain without that state
    if lacks_row:
        cells, rows = cells[:-1], rows[:-1]
    if total_column:
        cells, columns = [[*row, sum(row)] for row in cells], [*columns, "Total"]
    if total_row and len(cells) > 1:  # the total of one row is a second row like it
        cells, rows = [*cells, list(map(sum, zip(*cells, strict=True)))], [*rows, "Total"]
    # Numbered labels can make the very file that a whole matrix without labels would.
    is_square = len(rows) + form.startswith("top") == len(columns) + (form == "side")
    assume(not (form in ONE_SIDE and is_square and all(map(str.isdigit, labels))))
    assume(not (form in EDGES and lacks_row and labels[0] == "2020"))
    try:
        chain = read(WRITERS[form](Sheet(rows, columns, cells, title)), normalize=normalize)
    except (ld.InputError, ld.InputWarning):
        assert form not in LABELLED or lacks_row or (are_counts and not normalize) or _has_a_sum(counts)
    else:
        assert not lacks_row and weights(chain) == expected(form, labels, probabilities)


def _has_a_sum(counts):
    return counts[-1] == list(map(sum, zip(*counts[:-1], strict=True)))


@pytest.mark.parametrize("form", WRITERS)
@pytest.mark.parametrize("title", TITLES[1:])
@pytest.mark.parametrize("normalize", [False, True])
def test_an_ordinary_file_is_read(form, title, normalize):
    counts = [[362, 126, 60], [136, 90, 0], [50, 79, 124]]
    labels, probabilities = LABELS[0][:3], [[Fraction(x, sum(row)) for x in row] for row in counts]
    chain = read(
        WRITERS[form](Sheet(labels, labels, counts if normalize else probabilities, title)),
        normalize=normalize,
    )
    assert weights(chain) == expected(form, labels, probabilities)

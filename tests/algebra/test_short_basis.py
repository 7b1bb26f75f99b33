from hypothesis import given
from hypothesis import strategies as st
from sympy import Rational

from exactld.algebra.fields.short_basis import short_basis

decimals = st.builds(
    lambda k, places: Rational(k, 10**places), st.integers(-(10**17), 10**17).filter(bool), st.integers(0, 17)
)


@given(st.lists(decimals, min_size=1, max_size=16))
def test_each_number_is_its_combination(numbers):
    found = short_basis(numbers)
    assert all(sum(unit * times for unit, times in found[number]) == number for number in numbers)
    assert all(unit > 0 for pairs in found.values() for unit, _ in pairs)


def test_short_relations_are_kept_and_long_ones_dropped():
    a, b = Rational("19.99"), Rational("0.123456789")
    found = short_basis([a, b, a + b, 3 * a - 2 * b, -a / 2])
    assert len({unit for pairs in found.values() for unit, _ in pairs}) == 2
    assert max(abs(times) for pairs in found.values() for _, times in pairs) < 20

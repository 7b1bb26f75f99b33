from contextlib import nullcontext

import pytest

from exactld.proof.identities.net import without_net


@pytest.fixture(params=["with the net", "without it"])
def either_net(request):
    """The reasoning must be sound alone, and the net must not catch what is true."""
    with nullcontext() if request.param == "with the net" else without_net():
        yield

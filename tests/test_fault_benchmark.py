"""The benchmark's faults take effect, in their own process only."""

import os

import pytest

from benchmarks import faults, mutation
from benchmarks.fault_models import MODELS


@pytest.mark.skipif(not hasattr(os, "fork"), reason="each fault needs a forked process")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_fault_changes_a_result_in_a_child_and_is_refuted():
    model, functions = MODELS["words"][0], mutation.functions_by_file()
    right, lines = mutation.lines_run_by(lambda: faults.numbers_of(model, "mgf"))
    path = str(mutation.ROOT / "model" / "graph" / "words.py")
    possible = [
        own for line, found in mutation.faults_in(path).items() if (path, line) in lines for own in found
    ]

    def with_fault(fault, job):
        return faults.in_child(lambda: (mutation.place(fault, functions), job())[1], 10)

    results = ((fault, with_fault(fault, lambda: faults.numbers_of(model, "mgf"))) for fault in possible)
    fault = next(fault for fault, found in results if found and faults.differ(right, found))
    assert with_fault(fault, lambda: faults.verdict(model))[0] == "refuted"
    assert not faults.differ(right, faults.numbers_of(model, "mgf"))

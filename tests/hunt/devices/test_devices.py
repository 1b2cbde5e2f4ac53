"""A sample of the devices' hunt."""

import pytest

from tests.hunt.devices.judging import families, trial

SAMPLE_SEEDS = 8


@pytest.mark.parametrize("family", families())
def test_the_sample_has_no_fault(family):
    trials = [trial(family, seed) for seed in range(SAMPLE_SEEDS)]
    assert [fault for _, faults in trials for fault in faults] == []
    # A solver that never claimed anything would make no false claim.
    assert sum(status == "optimal" for status, _ in trials) >= SAMPLE_SEEDS / 2

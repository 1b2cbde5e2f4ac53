"""The hunt for the families of devices: `python -m tests.hunt.devices [FAMILY ...] [--seeds N]`.

A family joins with a module here that defines two functions:

    draw(random)     an awkward case, as in a JSON file; it may be infeasible
    reference(case)  that case solved without our model, as a `scip_reference.Reference`

`judging.py` says which answers are false.
"""

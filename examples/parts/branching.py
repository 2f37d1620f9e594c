"""A neighbourhood: Fischetti and Lodi's local branching, on each demand's cheapest candidates."""


def local_branching(instance, best, relaxation, rng, changes=20, candidates=2):
    is_open = relaxation.shares > 0
    is_open[:, :candidates] = True
    return is_open, changes

"""The warnings that go with an answer which may not be the one that was wanted."""

# A warning names this many data sets, parameters or rows.
NAMED = 5


class ConlsqWarning(UserWarning):
    """The base class of all of conlsq's warnings."""


class RankWarning(ConlsqWarning):
    """The data do not determine all unknowns."""


class InconsistencyWarning(ConlsqWarning):
    """The constraints contradict each other."""


class ConvergenceWarning(ConlsqWarning):
    """A fit, or a linear problem with limits, has not reached a minimum."""


def which_minimiser(has_limits: bool) -> str:
    """What the x of a linear problem is, if it is not unique."""
    return "only one of many minimisers" if has_limits else "the solution of least norm"


def some(names: list[str], count: int) -> str:
    """The first few names among so many."""
    return ", ".join(names[:NAMED]) + (f" and {count - NAMED} more" if count > NAMED else "")

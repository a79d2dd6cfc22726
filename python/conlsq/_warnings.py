"""The warnings that go with an answer which may not be the one that was wanted."""


class ConlsqWarning(UserWarning):
    """The base class of all of conlsq's warnings."""


class RankWarning(ConlsqWarning):
    """The data do not determine all unknowns."""


class InconsistencyWarning(ConlsqWarning):
    """The constraints contradict each other."""


class ConvergenceWarning(ConlsqWarning):
    """A fit, or a linear problem with limits, has not reached a minimum."""

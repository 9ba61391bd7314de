"""The two ways in which a job fails that are not faults of fieldq."""


class InputError(ValueError):
    """Bad or unsupported input; the message names the place and the cause. Exit status 2."""


class ConvergenceError(RuntimeError):
    """A search or a refinement did not reach its goal. Exit status 1."""

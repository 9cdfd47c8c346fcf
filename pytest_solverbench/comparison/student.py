"""Student's distribution."""

from scipy.special import stdtrit


def student_quantile(freedom: int, level: float) -> float:
    """The value that is exceeded with probability `level`."""
    return -float(stdtrit(freedom, level))

"""Small numerical tools."""


def plus(x):
    return max(x, 0.0)


def smallest(holds, low, high):
    """The first float of [low, high] from which `holds` is true, or `high` if there is none."""
    if holds(low):
        return low
    while low < (middle := (low + high) / 2) < high:
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high


def running_on(rates, index):
    """One rate, or a list whose last rate runs on."""
    return rates[min(int(index), len(rates) - 1)] if isinstance(rates, list) else rates


def clip(x, low, high):
    return min(max(x, low), high)

"""Numbers as solvers print them. One that is read only in part is worse than none."""

import re

NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_FACTORS = {
    **{"": 1, "k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9, "B": 1e9, "bn": 1e9, "T": 1e12},
    **{"ki": 2**10, "Ki": 2**10, "Mi": 2**20, "Gi": 2**30, "Ti": 2**40},
    **{"thousand": 1e3, "million": 1e6, "billion": 1e9},
}
_SECONDS = {"ms": 1e-3, "us": 1e-6, "ns": 1e-9}
_PRINTED = re.compile(rf"({NUMBER}) ?({'|'.join(_FACTORS)})")
_THOUSANDS = re.compile(r"[,_'\u00a0\u202f](?=\d{3}(?!\d))")
_MARK = rb"(?:[.,_']|\xc2\xa0|\xe2\x80\xaf)"  # with the spaces that locales put in numbers
_REST = re.compile(rb"(?:%s\d+)*(?:[eE][-+]?\d+)?(?:(?:k| ?[KMGT])(?![\w=:/]))?" % _MARK)
# Some of these are in no table: "m" may be a million or a thousandth, so it is refused.
_SCALE = re.compile(
    rb"(?:[kmbgtBPE]| k| ?(?:[KMGT]|[kKMGT]i|[bB]n|[mM](?:io|ill?|n)|thousand|[mb]illion))"
    rb"(?![\w=:/])"
)
_GROUPS_AFTER = re.compile(rb"(?: \d{3})+(?![\d%/]|[.,]\d)")
_GROUPS_BEFORE = re.compile(rb"(?<![\w.,])\d{1,3}(?: \d{3})* \Z")
_SET_OFF = re.compile(rb"(?:[\n:=(|]|\n[c%])\s*\d+ \d+(?:\s*(?:[(),;|]|$)|\s\s|\t)", re.MULTILINE)
_TIME_UNIT = re.compile(rb" ?(?:([mun])s(?:ecs?)?\b|(m)illis|(n)anos|micros|\xc2\xb5s)")
_START = re.compile(rb"(?:(?<=[\s=:(,])-)?(?:\d+%s|\d[eE][-+]?)*\d*\Z" % _MARK)


def whole_number(match: re.Match[bytes]) -> bytes:
    r"""The group, and what a pattern like (\d+) cut off a number such as 1,200 or 47K."""
    start, end = _span(match)
    return match.string[start:end]


def whole_count(match: re.Match[bytes]) -> bytes:
    """Also 1 234 567 and 47Ki. What may be two numbers keeps its space, which `parse` refuses."""
    text, (start, end) = match.string, _span(match)
    open_end, plain = match.end() <= end, text[start:end].isdigit()
    if open_end and plain and end - start <= 3 and (more := _GROUPS_AFTER.match(text, end)):
        end = more.end()
    if start == match.start() and len(text[start:end].partition(b" ")[0]) == 3 and plain:
        more = _GROUPS_BEFORE.search(text, max(start - 40, 0), start)
        start = more.start() if more else start
    count = text[start:end]
    if count.count(b" ") > 1 or (b" " in count and _is_set_off(text, start, end)):
        count = count.replace(b" ", b"")
    scale = _SCALE.match(text, end) if open_end and count[-1:].isdigit() else None
    return count + scale[0] if scale else count


def whole_time(match: re.Match[bytes]) -> bytes:
    """With its unit, if that is less than a second."""
    text, (start, end) = match.string, _span(match)
    digits = re.match(NUMBER.encode(), text[start:end])
    if digits and (unit := _TIME_UNIT.match(text, start + digits.end())):
        return digits[0] + (unit[unit.lastindex] if unit.lastindex else b"u") + b"s"
    return text[start:end]


def time_unit(text: str) -> tuple[str, float]:
    """The number in a `whole_time`, and the seconds that one of it stands for."""
    return (text[:-2], _SECONDS[text[-2:]]) if text[-2:] in _SECONDS else (text, 1.0)


def _is_set_off(text: bytes, start: int, end: int) -> bool:
    """From words, of which one could belong to each half."""
    near = _SET_OFF.finditer(text, max(start - 80, 0), end + 40)
    return any(each.start() < start < each.end() for each in near)


def _span(match: re.Match[bytes]) -> tuple[int, int]:
    text, group = match.string, match.span(match.lastindex or 0)
    start, end = group
    if end == match.end() and text[end - 1 : end].isdigit() and (rest := _REST.match(text, end)):
        end = rest.end()
    if start == match.start() and text[start : start + 1].isdigit():
        found = _START.search(text, max(start - 40, 0), start)
        start = found.start() if found else start
    if text[start - 1 : start] == b",":  # in a row of CSV, commas set numbers apart
        start = max(start, text.rfind(b",", start, group[0]) + 1)
        end = group[1] + len(text[group[1] : end].partition(b",")[0])
    return start, end


def parse(text: str, rounded: bool = False) -> float | None:
    """A `rounded` number may end in a factor, such as K or Mi."""
    whole, point, fraction = text.partition(".")
    found = _PRINTED.fullmatch(_THOUSANDS.sub("", whole) + point + fraction)
    if not found or (found[2] and not rounded):
        return None
    value = float(found[1]) * _FACTORS[found[2]]
    return value if abs(value) < 1e300 else None

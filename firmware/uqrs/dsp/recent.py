"""Short lists of the latest values."""


def median(values: "list[int]") -> int:
    return sorted(values)[len(values) // 2]


def remember(values: "list[int]", value: int, kept: int) -> None:
    values.append(value)
    if len(values) > kept:
        values.pop(0)

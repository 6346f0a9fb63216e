"""The options that overrule each guess of the reader."""

from collections.abc import Sequence
from dataclasses import dataclass

from outward._base.validation import check_choice, check_count


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    sheet: str | None = None
    encoding: str | None = None
    separator: str | None = None
    header_line: int | None = None
    data_line: int | None = None
    last_line: int | None = None
    names: Sequence[str] | None = None
    decimal: str | None = None
    na: Sequence[str] = ()
    not_na: Sequence[str] = ()
    below_limit: str | None = None

    def __post_init__(self) -> None:
        check_choice("decimal", self.decimal, (None, ".", ","))
        check_choice("below_limit", self.below_limit, (None, "half", "limit", "missing"))
        for name, least in {"header_line": 0, "data_line": 1, "last_line": 1}.items():
            if getattr(self, name) is not None:
                check_count(name, getattr(self, name), least)
        if self.separator is not None and (len(self.separator) != 1 or self.separator in '"\r\n'):
            raise ValueError(f"separator must be one character, not {self.separator!r}.")

"""Fits a table to a page's width, by smaller type and then by cutting it into panels of whole groups."""

import math
from typing import NamedTuple

from tolgen.errors import ArgumentError
from tolstore.tables.sheet import Group, PrintedColumn, Sheet, spans
from tolstore.tables.wording import plain

# Type sizes in points with the space on each side of a column, from the most comfortable to the least.
_STYLES = ((10, 6.0), (10, 4.0), (9, 4.0), (9, 3.0), (8, 4.0), (8, 3.0))
# Widths in ems, a little above those of Computer Modern, whose small sizes are relatively wide.
_DIGIT, _POINT, _LETTER = 0.535, 0.30, 0.56


class PageFit(NamedTuple):
    """The type size and the padding of columns, both in points, and the groups in each panel."""

    size: int
    padding: float
    panels: list[list[Group]]


def fit_to_page(sheet: Sheet, width: float) -> PageFit:
    """Find the fewest panels that fit the width, and the largest type that needs no more of them."""
    ems = {id(column): _column_ems(column) for column in sheet.columns()}
    fits = [
        PageFit(size, padding, panels)
        for size, padding in _STYLES
        if (panels := _PanelCutter(sheet.stub, ems, 2 * padding / size, width / size).panels(sheet.groups))
    ]
    if not fits:
        raise ArgumentError(
            f"one group of columns is wider than {width:g} points: give a larger width or fewer digits"
        )
    return min(fits, key=lambda each: len(each.panels))


def places(column: PrintedColumn) -> tuple[int, int]:
    """Count the digit widths to reserve on each side of the point. A minus takes two, and a mark one."""
    parts = [cell.partition(".") for cell in column.cells]
    left = max(len(whole) + whole.startswith("-") for whole, _, _ in parts)
    return left, max(len(part[2]) + len(mark) for part, mark in zip(parts, column.marks, strict=True))


def _column_ems(column: PrintedColumn) -> float:
    return sum(places(column)) * _DIGIT + _POINT


def _heading_ems(heading: str) -> float:
    widths = {" ": _POINT, ".": _POINT, "=": 0.85, "m": 0.95}
    return sum(widths.get(letter, _LETTER) for letter in plain(heading))


class _PanelCutter(NamedTuple):
    """Cuts a table into panels that are no wider than `limit`. All widths are in ems."""

    stub: Group
    column_ems: dict[int, float]
    gap: float
    limit: float

    def panels(self, groups: list[Group], depth: int = 0) -> list[list[Group]]:
        """Cut between the topmost headings possible, into even panels. Return none if a group is too wide."""
        if self._fits(groups):
            return [groups]
        if len(groups) == 1:
            return []
        units = spans(groups, depth)
        if not all(map(self._fits, units)):
            parts = [self.panels(unit, depth + 1) for unit in units]
            return [panel for part in parts for panel in part] if all(parts) else []
        fewest = self._packed(units, len(units))
        even = self._packed(units, math.ceil(len(units) / len(fewest)))
        return even if len(even) == len(fewest) else fewest

    def _packed(self, units: list[list[Group]], most: int) -> list[list[Group]]:
        panels, count = [units[0]], 1
        for unit in units[1:]:
            if count < most and self._fits(panels[-1] + unit):
                panels[-1], count = panels[-1] + unit, count + 1
            else:
                panels, count = [*panels, unit], 1
        return panels

    def _fits(self, groups: list[Group]) -> bool:
        return self._width([self.stub], 0) + self._width(groups, 0) - self.gap <= self.limit

    def _width(self, groups: list[Group], depth: int) -> float:
        if depth == len(groups[0].headings):
            return sum(self.column_ems[id(each)] + self.gap for group in groups for each in group.columns)
        return sum(
            max(self._width(run, depth + 1), _heading_ems(run[0].headings[depth]) + self.gap)
            for run in spans(groups, depth)
        )

"""A scheme's own results."""

import json
import math
from collections.abc import Iterable
from typing import NamedTuple


class Metric(NamedTuple):
    """A node's figure, and how the nodes' values combine into the run's."""

    kind: str
    values: tuple[float, ...]

    @staticmethod
    def Sum(value: float) -> "Metric":
        """They add up."""
        return Metric("Sum", (float(value),))

    @staticmethod
    def Max(value: float) -> "Metric":
        """The greatest counts."""
        return Metric("Max", (float(value),))

    @staticmethod
    def Ratio(part: float, whole: float) -> "Metric":
        """The sum of the parts over the sum of the wholes."""
        return Metric("Ratio", (float(part), float(whole)))


class Findings:
    """What one node adds to the results."""

    def __init__(self) -> None:
        self.notes: list[str] = []
        """Things that the user should know; equal ones are shown once."""
        self._metrics: dict[str, Metric] = {}
        self._tables: dict[str, dict[str, object]] = {}

    def metric(self, name: str, value: Metric) -> None:
        """Give this node's part of the summary's `scheme.NAME`; its kind is alike at all nodes."""
        if not isinstance(value, Metric):
            raise TypeError(f"say how the nodes' values combine, as in Metric.Sum({value!r})")
        if not all(map(math.isfinite, value.values)):
            raise ValueError(f"the metric {name!r} is not a finite number")
        if name in self._metrics:
            raise ValueError(f"this node has already given the metric {name!r}")
        self._metrics[name] = value

    def table(self, name: str, columns: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
        """Give this node's rows of `scheme-NAME.csv`. The nodes' rows are joined in their order."""
        headings = [str(column) for column in columns]
        cells = [["" if cell is None else str(cell) for cell in row] for row in rows]
        if any(len(row) != len(headings) for row in cells):
            raise ValueError(f"each row of the table {name!r} needs {len(headings)} cells")
        self._tables[name] = {"columns": headings, "rows": cells}

    def _to_json(self) -> str:
        metrics = {
            name: {kind: values if kind == "Ratio" else values[0]}
            for name, (kind, values) in self._metrics.items()
        }
        notes = [str(note) for note in self.notes]
        return json.dumps({"metrics": metrics, "notes": notes, "tables": self._tables})

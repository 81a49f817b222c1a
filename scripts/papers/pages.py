"""Runs experiments with `ccnemu compare`, and puts tables into the manual."""

import csv
import json
import os
import re
import subprocess
from dataclasses import dataclass
from pathlib import Path
from statistics import mean
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
Json = dict[str, Any]


@dataclass
class Comparison:
    """The folder of a finished experiment."""

    folder: Path

    def rows(self, name: str) -> list[dict[str, str]]:
        """Read one of its CSV files."""
        with (self.folder / name).open(newline="") as file:
            return list(csv.DictReader(file))

    def values(self, variant: str, metric: str) -> list[float]:
        """List a metric by seed."""
        return [float(row[metric]) for row in self.rows("results.csv") if row["variant"] == variant]

    def mean(self, variant: str, metric: str) -> float:
        """Average a metric over the seeds."""
        return mean(self.values(variant, metric))

    def difference(self, variant: str, metric: str) -> str:
        """Give the paired difference from the first variant, with its 95% interval."""
        rows = self.rows("comparison.csv")
        row = next(row for row in rows if (row["variant"], row["metric"]) == (variant, metric))
        return f"{float(row['difference']):+.3f} ± {float(row['difference_ci95']):.3f}"


def compare(name: str, scenario: Json | str, *options: str) -> Comparison:
    """Run the experiment on a scenario, or on the built-in one of that name."""
    folder = ROOT / "target/reproduce" / re.sub(r"\W+", "-", name)
    if not isinstance(scenario, str):
        folder.parent.mkdir(parents=True, exist_ok=True)
        folder.with_suffix(".yaml").write_text(json.dumps(scenario))
        scenario = str(folder.with_suffix(".yaml"))
    print(name, flush=True)
    command = [os.environ["CCNEMU"], "compare", scenario, "--out", str(folder), "--skip-requests"]
    subprocess.run([*command, *options], check=True, stdout=subprocess.DEVNULL)
    return Comparison(folder)


def write_table(page: str, name: str, rows: list[list[str]]) -> None:
    """Replace the table that follows `<!-- name -->`. The first row has the headings."""
    lines = [f"| {' | '.join(row)} |\n" for row in rows]
    table = "".join([lines[0], "|---" * len(rows[0]) + "|\n", *lines[1:]])
    path = ROOT / "docs/schemes" / f"{page}.md"
    before, marker, after = path.read_text().partition(f"<!-- {name} -->\n")
    if not marker:
        raise SystemExit(f"{path} has no place for the table `{name}`")
    path.write_text(before + marker + table + re.sub(r"\A(\|.*\n)*", "", after))

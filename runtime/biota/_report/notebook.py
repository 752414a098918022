"""What Jupyter shows. Styles are inline and name no colour, so they suit any theme and touch nothing else."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from biota._report.blocks import Block, Text, render
from biota._report.results import (
    MOST_NAMES_BY_TIME,
    last_statistics,
    means_by_time,
    risk_table,
    verdict_blocks,
)
from biota._results.summary import Summary, varies
from biota._results.text import job_title
from biotac.model.definition import Definition

if TYPE_CHECKING:
    from biota._checking.report import CheckReport
    from biota._results.ensemble import Ensemble
    from biota._viability.comparison import Comparison

MOST_ROWS = 30
# Past this, the statistics of an ensemble would keep its display waiting.
MOST_VALUES_SUMMARISED = 5_000_000


def model_html(definition: Definition) -> str:
    from biota._report.written import Written

    written = Written(definition, most_rows=MOST_ROWS)
    blocks = [*written.species(), *written.parameters(), *written.rules()]
    blocks += [*written.scenarios(), *written.properties()]
    return _shown(definition.name, [Text(definition.doc), *blocks] if definition.doc else blocks)


def summary_html(summary: Summary, title: str = "Summary") -> str:
    blocks = means_by_time(summary)
    if varies(summary) or len(summary.names) > MOST_NAMES_BY_TIME:
        blocks += last_statistics(summary, MOST_ROWS)
    return _shown(f"{title} of {job_title(summary._job)}", blocks)


def ensemble_html(runs: "Ensemble") -> str:
    if runs._summary is not None or runs._records.size <= MOST_VALUES_SUMMARISED:
        return summary_html(runs.summary(), "Ensemble")
    contents = " ·".join(repr(runs).removesuffix(">").split("\n ")[1:]).strip()
    return _shown(
        f"Ensemble of {job_title(runs._job)}", [Text(contents), Text("summary() gives statistics.", "note")]
    )


def check_html(report: "CheckReport") -> str:
    return _shown(str(report).partition("\n")[0], verdict_blocks(report))


def comparison_html(comparison: "Comparison") -> str:
    from biota._viability.text import comparison_title

    return _shown(comparison_title(comparison), risk_table(comparison, comparison.baseline))


def _shown(title: str, blocks: Sequence[Block]) -> str:
    return render("notebook.html.j2", title=title, blocks=blocks)

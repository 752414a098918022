"""`biota viability`."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, Protocol, TypeVar

import click

import biota
from biota._cli import options
from biota._cli.assignments import read_assignments
from biota._cli.output import check_output, show, show_json, tell
from biota._cli.progress import progress_bar
from biota._results.exports import write_csv
from biota._viability.analysis import UNCHANGED
from biota._viability.text import viability_text
from biotac.errors import BiotaError
from biotac.model.definition import Definition

Command = TypeVar("Command", bound=Callable[..., None])

_SHARED = (
    click.option("--until", required=True, metavar="T", help="The horizon; 10y is ten of the model's years."),
    click.option("--threshold", type=float, metavar="X", help="The risk is of falling to X. Default: 0."),
    click.option("--confidence", type=float, default=0.95, metavar="P", help="Of intervals. Default: 0.95."),
    options.seed_option,
    options.method_option,
    options.threads_option,
    options.scheduler_option,
    options.set_option,
    options.scenario_option,
    click.option("--out", metavar="FILE", help="Write a table (.csv)."),
    click.option("--plot", metavar="FILE", help="Draw the results (.png, .svg, .pdf)."),
    options.json_option,
    click.option("--tolerance", type=float, metavar="X", help="As for biota run."),
    click.option("--hold-at-zero", is_flag=True, help="As for biota run."),
    click.option("--max-events", type=options.whole_number, metavar="N", help="As for biota run."),
)


class Tabular(Protocol):
    def _tidy(self) -> dict[str, Any]: ...


def shared_options(function: Command) -> Command:
    """Those that `biota sweep` has too."""
    for option in reversed(_SHARED):
        function = option(function)
    return function


@click.command("viability", short_help="Estimate the risk of extinction, and compare scenarios.")
@options.model_argument
@click.option("--of", metavar="NAME", help="The species or let at risk. Default: the only species.")
@click.option(
    "--compare",
    multiple=True,
    metavar="SCENARIO|NAME=VALUE,...",
    help="Set this beside the baseline: one of the model's scenarios, or some values. May be repeated.",
)
@click.option("--runs", type=options.whole_number, default=10_000, metavar="N", help="Default: 10000.")
@click.option("--every", metavar="DT", help="Tabulate at this interval. Default: 101 times.")
@shared_options
def command(
    source: str,
    of: str | None,
    compare: tuple[str, ...],
    assignments: tuple[str, ...],
    out: str | None,
    plot: str | None,
    as_json: bool,
    **job: Any,
) -> None:
    """Estimate the risk that a population of MODEL dies out, or falls to a threshold, by each date.

    \b
    Examples:
      biota viability isle_royale --of wolves --scenario 1970 --until 10y
      biota viability isle_royale --of wolves --until 10y --compare 1970 --compare calf_kill=1/6000
    """
    model = biota.load(source)
    definition = model._definition
    job["parameters"], job["initial"] = read_assignments(assignments, definition)
    check_files(out, plot, definition)
    result: biota.Viability | biota.Comparison
    with progress_bar("simulating") as progress:
        if compare:
            scenarios = _scenarios(compare, job["scenario"], definition)
            result = model.compare(of, scenarios=scenarios, progress=progress, **job)
        else:
            result = model.viability(of, progress=progress, **job)
    write_table(result, out)
    if plot is not None:
        result.plot(path=plot)
        tell(f"wrote {plot}")
    if as_json:
        show_json(result.to_dict())
    elif isinstance(result, biota.Viability):
        show(viability_text(result, every_time=job["every"] is not None))
    else:
        show(str(result))


def check_files(out: str | None, plot: str | None, definition: Definition) -> None:
    if out is not None:
        check_output(out, definition)
        if Path(out).suffix.lower() != ".csv":
            raise BiotaError(f"cannot write {out}: the name must end in .csv")
    if plot is not None:
        from biota._results.plots import image_format

        check_output(plot, definition)
        image_format(plot)


def write_table(result: Tabular, out: str | None) -> None:
    if out is not None:
        columns = result._tidy()
        write_csv(out, list(columns), zip(*columns.values(), strict=True))
        tell(f"wrote {out}")


def _scenarios(compared: tuple[str, ...], base: str | None, definition: Definition) -> dict[str, Any]:
    scenarios: dict[str, Any] = {base or UNCHANGED: None}
    for text in compared:
        if text in scenarios:
            raise BiotaError(f"--compare {text!r}: that is already in the comparison")
        if "=" not in text or text in definition.scenarios:
            scenarios[text] = text
            continue
        assignments = re.split(r",(?=[^,=()\[\]]+=)", text)  # not at the commas of a list
        parameters, initial = read_assignments(assignments, definition, "--compare")
        scenarios[text] = {"parameters": parameters, "initial": initial}
    return scenarios

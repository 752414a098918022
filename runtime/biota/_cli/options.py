"""Arguments and options that commands share."""

import os
from contextlib import suppress
from typing import get_args

import click

from biota._simulation.job import Method


def whole_number(text: str) -> int:
    """The type of an option that may be written as 1e6."""
    with suppress(ValueError):
        return int(text)
    with suppress(ValueError):
        if float(text).is_integer():
            return int(float(text))
    raise click.BadParameter(f"{text!r} is not a whole number, such as 10000 or 1e4.")


model_argument = click.argument("source", metavar="MODEL")

set_option = click.option(
    "--set",
    "assignments",
    multiple=True,
    metavar="NAME=VALUE",
    help="Change a parameter, or a species' initial value: a number, an expression such as 1/7800, "
    "or a list such as [5, 3, 0]. May be repeated.",
)
scenario_option = click.option("--scenario", metavar="NAME", help="Start from one of the model's scenarios.")
seed_option = click.option("--seed", type=int, metavar="S", help="Without it, one is drawn and reported.")
threads_option = click.option("--threads", type=int, metavar="N", help="Default: every core.")
scheduler_option = click.option("--scheduler", metavar="ADDRESS", help="Simulate on a Dask cluster.")
checkpoint_option = click.option(
    "--checkpoint", metavar="FILE", help="Save progress here; the same command goes on from it."
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON in place of tables.")
method_option = click.option(
    "--method",
    type=click.Choice(get_args(Method)),
    help="Default: whichever of exact, ode and hybrid the model calls for.",
)


def check_apart(checkpoint: str | None, *outputs: str | None) -> None:
    if checkpoint and any(out and os.path.realpath(out) == os.path.realpath(checkpoint) for out in outputs):
        raise click.UsageError(f"--checkpoint needs a file of its own, and {checkpoint} is also an output.")


def name_list(context: click.Context, option: click.Parameter, text: str | None) -> list[str]:
    """The callback of an option that takes names with commas between them."""
    return [] if text is None else [name.strip() for name in text.split(",")]

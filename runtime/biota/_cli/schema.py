"""`biota schema`."""

import json

import click

from biota._cli.output import show_file
from biotac.schema import model_schema


@click.command("schema", short_help="Print the model file's JSON Schema, for editors.")
def command() -> None:
    """Print the JSON Schema of a model file, with which an editor completes and explains its keys.

    \b
    Example:
      biota schema > biota.schema.json

    \b
    Then put this line at the top of a model in the same folder:
      # yaml-language-server: $schema=biota.schema.json
    """
    show_file(json.dumps(model_schema(), indent=2) + "\n")

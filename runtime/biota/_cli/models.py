"""`biota models`."""

import re
import textwrap

import click

import biota
from biota._cli.output import show, show_file
from biota._loading import bundled_names
from biota._results.tables import WIDTH
from biotac.errors import BiotaError


@click.command("models", short_help="List the bundled models, or print one.")
@click.argument("name", required=False)
def command(name: str | None) -> None:
    """List the bundled models or, given a NAME, print that model's file.

    \b
    Examples:
      biota models
      biota models isle_royale > island.yaml
    """
    names = bundled_names()
    if name is None:
        indent = max(map(len, names)) + 2
        show("\n".join(f"{each:{indent}}{_gist(biota.load(each).doc, WIDTH - indent)}" for each in names))
    elif name in names:
        show_file(biota.load(name)._definition.text)
    else:
        raise BiotaError(f"no bundled model is named {name!r}; they are {', '.join(names)}")


def _gist(doc: str, width: int) -> str:
    """The first sentence, without what is in brackets."""
    plain = re.sub(r" \([^)]*\)", "", " ".join(doc.split()))
    return textwrap.shorten(plain.split(". ")[0].removesuffix("."), width, placeholder=" ...")

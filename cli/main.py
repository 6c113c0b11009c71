"""The transitopt command. Each subcommand imports its machinery only when it runs."""

import sys
from typing import Annotated

import typer

from . import (
    check,
    compare,
    export,
    fetch,
    generate,
    importing,
    init,
    listing,
    reproduce,
    solve,
    study,
    tour,
    verify,
)

app = typer.Typer(
    help="How far is a public transport plan from the best possible one?",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command()(verify.verify)
app.command()(solve.solve)
app.command()(tour.tour)
app.command()(check.check)
app.command()(compare.compare)
app.command()(export.export)
app.command("list")(listing.listing)
app.command()(init.init)
app.command("import")(importing.import_source)
app.command()(generate.generate)
app.command()(fetch.fetch)
app.command()(study.study)
app.command()(reproduce.reproduce)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"transitopt {version('transitopt')}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    pass


def main() -> None:
    for stream in (sys.stdout, sys.stderr):  # a name that the terminal cannot show is no error
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="backslashreplace")
    app(prog_name="transitopt")

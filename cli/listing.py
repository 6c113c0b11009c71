"""transitopt list"""

from typing import Annotated

from typer import Option

from ..instances import public
from ..instances.bundled import catalogue
from ..verification.table import TABLE, Row, row_for
from ..core.table import Table
from . import arguments
from .exit_codes import handling_faults, print_json


def listing(
    terms: Annotated[
        str | None, Option(metavar="PROBLEM", help="List the terms that its rules may use.")
    ] = None,
    options: Annotated[
        str | None, Option(metavar="PROBLEM", help="List its methods' options.")
    ] = None,
    stations: Annotated[
        list[str] | None,
        Option(metavar="FEED", help="List the stations of a GTFS feed, or of a tour instance."),
    ] = None,
    match: Annotated[
        str, Option(metavar="TEXT", help="Only the stations whose name or id holds this.")
    ] = "",
    as_json: arguments.AsJson = False,
) -> None:
    """List problems, methods and bundled instances, or terms, options or stations."""
    with handling_faults(as_json):
        tables = {}
        if terms is not None:
            tables["terms"] = _terms(row_for(terms))
        if options is not None:
            tables["options"] = _options(row_for(options))
        if stations:
            tables["stations"] = _stations(stations, match)
        tables = tables or _overview()
    if as_json:
        print_json({key: _records(table) for key, table in tables.items()})
        return
    from .display import say, show_table

    for table in tables.values():
        show_table(table)
    if terms is not None:
        say("\nA rule joins terms and numbers by +, - and *, with one of <=, >= and ==.")
        say("Put each id in quotes, and the whole rule in single quotes on a command line.")
    elif "problems" in tables:
        say("\nEach problem also has auto: it searches, then proves or bounds.")


def _records(table: Table) -> list[dict[str, str]]:
    return [dict(zip(map(str.lower, table.headings), row, strict=True)) for row in table.rows]


def _overview() -> dict[str, Table]:
    problems = [(row.name, row.summary) for row in TABLE]
    methods = [
        (row.name, m.name, {row.exact: "exact", row.swarm: "swarm"}.get(m.name, ""), m.summary)
        for row in TABLE
        for m in row.methods
    ]
    instances = [(name, entry.problem, entry.summary) for name, entry in catalogue().items()]
    fetched = [(name, name.partition("-")[2], e["summary"]) for name, e in public.INSTANCES.items()]
    return {
        "problems": Table("Problems", ("Name", "Decides"), problems, "ll"),
        "methods": Table("Methods", ("Problem", "Name", "Alias", "Summary"), methods, "llll"),
        "instances": Table("Bundled instances", ("Name", "Problem", "Summary"), instances, "lll"),
        "public": Table(
            "Instances that need fetch", ("Name", "Problem", "Summary"), fetched, "lll"
        ),
    }


def _terms(row: Row) -> Table:
    terms = [(str(term), term.meaning) for term in row.files.PROBLEM.terms]
    return Table(f"Terms of {row.name}", ("Term", "Meaning"), terms, "ll")


def _stations(sources: list[str], match: str) -> Table:
    from ..problems.stations import load_railway

    railway, match = load_railway(sources), match.casefold()
    rows = sorted(
        (station.name, id, ", ".join(railway.lines_at.get(id, ())))
        for id, station in railway.stations.items()
        if match in station.name.casefold() or match in id.casefold()
    )
    return Table("Stations", ("Name", "Id", "Lines"), rows, "lll")


def _options(row: Row) -> Table:
    options = [
        (method.name, name, _default(field.get_default(call_default_factory=True)))
        for method in row.methods
        for name, field in method.module.Options.model_fields.items()
    ]
    return Table(f"Options for {row.name}", ("Method", "Option", "Default"), options, "lll")


def _default(value: object) -> str:
    return "automatic" if value is None else "none" if value == {} else str(value).lower()

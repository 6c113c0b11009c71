"""transitopt list"""

import re
from collections import defaultdict
from typing import TYPE_CHECKING, Annotated

from typer import Option

from ..core.registry import AnyDefinition, all_definitions, all_methods, definition_for, roles_of
from ..core.table import Table
from ..instances import public
from ..instances.bundled import catalogue
from . import arguments
from .exit_codes import handling_faults, print_json

if TYPE_CHECKING:
    from pydantic.fields import FieldInfo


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
            tables["terms"] = _terms(definition_for(terms))
        if options is not None:
            tables["options"] = _options(definition_for(options))
        if stations:
            tables["stations"] = _stations(stations, match)
        tables = tables or _overview(fold_series=not as_json)
    if as_json:
        print_json({key: _records(table) for key, table in tables.items()})
        return
    from .display import say, show_table

    for table in tables.values():
        show_table(table)
    if terms is not None:
        say("\nA rule joins terms and numbers by +, - and *, with one of <=, >= and ==.")
        say("A stop may go by its name, and a group in place of an id sums over its members.")
        say('Also: objective(), total("column") where there are tables of lines or links, and')
        say("sum(f), max(f) and min(f) for a Python term f from --terms FILE.py.")
        say("Put each id in quotes, and the whole rule in single quotes on a command line.")
    elif "problems" in tables:
        say("\nEach problem also has auto: it searches, then proves or bounds.")


def _records(table: Table) -> list[dict[str, str]]:
    return [dict(zip(map(str.lower, table.headings), row, strict=True)) for row in table.rows]


def _overview(*, fold_series: bool) -> dict[str, Table]:
    definitions = all_definitions()
    problems = [(each.name, each.summary) for each in definitions]
    methods = []
    for each in definitions:
        aliases = {name: role for role, name in roles_of(each).items() if role != "search"}
        methods += [
            (each.name, m.name, aliases.get(m.name, ""), m.summary) for m in all_methods(each)
        ]
    instances = [(name, entry.problem, entry.summary) for name, entry in catalogue().items()]
    if fold_series:
        instances = _folded(instances)
    fetched = [(name, name.partition("-")[2], e["summary"]) for name, e in public.INSTANCES.items()]
    return {
        "problems": Table("Problems", ("Name", "Decides"), problems, "ll"),
        "methods": Table("Methods", ("Problem", "Name", "Alias", "Summary"), methods, "llll"),
        "instances": Table("Bundled instances", ("Name", "Problem", "Summary"), instances, "lll"),
        "public": Table(
            "Instances that need fetch", ("Name", "Problem", "Summary"), fetched, "lll"
        ),
    }


def _folded(instances: list[tuple[str, str, str]]) -> list[tuple[str, str, str]]:
    """Give one row to each series of instances, whose names end in -1, -2 and so on.

    That row has the first one's summary, up to the words ", case 1".
    """
    series = defaultdict(list)
    for row in instances:
        series[re.sub(r"-\d+$", "-", row[0])].append(row)
    rows = []
    for stem, members in series.items():
        numbered = {f"{stem}{number}" for number in range(1, len(members) + 1)}
        if len(members) > 1 and numbered == {name for name, _, _ in members}:
            first, problem, summary = min(members)
            cases = f"{summary.partition(', case 1')[0]}: {len(members)} cases."
            rows.append((f"{first} to -{len(members)}", problem, cases))
        else:
            rows += members
    return rows


def _terms(definition: AnyDefinition) -> Table:
    terms = [(str(term), term.meaning) for term in definition.problem.terms]
    return Table(f"Terms of {definition.name}", ("Term", "Meaning"), terms, "ll")


def _stations(sources: list[str], match: str) -> Table:
    from ..problems.stations import load_railway

    railway, match = load_railway(sources), match.casefold()
    rows = sorted(
        (station.name, id, ", ".join(railway.lines_at.get(id, ())))
        for id, station in railway.stations.items()
        if match in station.name.casefold() or match in id.casefold()
    )
    return Table("Stations", ("Name", "Id", "Lines"), rows, "lll")


def _options(definition: AnyDefinition) -> Table:
    options = [
        (method.name, name, _default(field), field.description or "")
        for method in all_methods(definition)
        for name, field in method.load().options.model_fields.items()
    ]
    return Table(
        f"Options for {definition.name}",
        ("Method", "Option", "Default", "Description"),
        options,
        "llll",
    )


def _default(field: "FieldInfo") -> str:
    if field.is_required():
        return "required"
    value = field.get_default(call_default_factory=True)
    return "automatic" if value is None else "none" if value == {} else str(value).lower()

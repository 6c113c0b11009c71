"""transitopt fetch"""

from typing import Annotated

from typer import Argument, Option

from . import arguments
from .exit_codes import handling_faults, print_json


def fetch(
    sets: Annotated[
        list[str] | None,
        Argument(metavar="[SET]...", help="A network such as mumford3 or rivera, mumford, or all."),
    ] = None,
    source: Annotated[
        str | None,
        Option("--from", metavar="PLACE", help="A mirror's address, or a folder with a copy."),
    ] = None,
    as_json: arguments.AsJson = False,
) -> None:
    """Download public road networks, so that their instances can be named."""
    with handling_faults(as_json):
        from ..core.files import cache_folder
        from ..instances.public import INSTANCES, fetching
        from .display import say

        networks = fetching.networks_in(sets or [])
        for network, was_there in fetching.fetch(networks, source):
            if not as_json:
                say(f"{network}: {'already here' if was_there else 'fetched'}, and its sums match")
    folder = cache_folder("networks")
    instances = [name for name in INSTANCES if name.partition("-")[0] in networks]
    if as_json:
        print_json({"folder": str(folder), "networks": networks, "instances": instances})
        return
    say(f"\nThe files are in {folder}")
    if instances:
        say(f"Instances: {', '.join(instances)}\nNext: transitopt solve {instances[-1]}")

"""Times the demo from an empty cache of compiled code, and the quickest command."""

from tempfile import TemporaryDirectory

from measuring import command, table


def main() -> None:
    with TemporaryDirectory() as folder:
        cold, warm = (command("verify", "--out", folder, TRANSITOPT_CACHE=folder) for _ in range(2))
    listing = min(command("list")[1] for _ in range(5))
    row = [f"{cold[1]:.0f} s", f"{warm[1]:.0f} s", f"{listing:.2f} s"]
    table(["The demo, with compilation", "The demo again", "`transitopt list --json`"], [row])


if __name__ == "__main__":
    main()

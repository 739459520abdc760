"""twin list"""

from typing import Any

from twin.cli.terminal import print_table


def list_command() -> None:
    """Show the built-in scenarios, sites, airframes and sensors."""
    from scenarios.files.finding import builtin_scenarios
    from scenarios.loading import load_scenario
    from scenes.airframes import AIRFRAMES
    from scenes.sites import SITES
    from sensors.datasheet import LIDARS

    rows = []
    for name, path in builtin_scenarios().items():
        scenario = load_scenario(path)
        rows.append([name, f"{scenario.name} ({len(scenario.uavs)} UAVs, {scenario.duration:g} s)"])
    print_table(["scenario", ""], rows)
    for kind, table in {"site": SITES, "airframe": AIRFRAMES, "sensor": LIDARS}.items():
        print_table([kind, ""], _described(table))


def _described(table: Any) -> list[list[str]]:
    return [[name, item.description] for name, item in table.items()]

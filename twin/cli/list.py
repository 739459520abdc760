"""twin list"""

from twin.cli.terminal import print_table


def list_command() -> None:
    """Show the built-in scenarios, sites, airframes and sensors."""
    from scenarios.files.finding import builtin_scenarios
    from scenarios.loading import load_scenario
    from scenes.airframes import AIRFRAMES
    from scenes.sites import SITES
    from sensors.lidar import LIDARS

    rows = []
    for name, path in builtin_scenarios().items():
        scenario = load_scenario(path)
        rows.append([name, f"{scenario.name} ({len(scenario.uavs)} UAVs, {scenario.duration:g} s)"])
    print_table(["scenario", ""], rows)
    print_table(["site", ""], [[name, site.description] for name, site in SITES.items()])
    print_table(["airframe", ""], [[name, kind.description] for name, kind in AIRFRAMES.items()])
    print_table(["sensor", ""], [[name, description] for name, description in LIDARS.items()])

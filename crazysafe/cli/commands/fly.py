"""`crazysafe fly`"""

from crazysafe.cli import flying
from crazysafe.cli.output import JsonFlag, MissionArgument, note
from crazysafe.errors import InputError


def command(
    mission: MissionArgument,
    sim: flying.Sim = False,
    uri: flying.Uris = None,
    no_filter: flying.NoFilter = False,
    yes: flying.Yes = False,
    allow_unsafe: flying.AllowUnsafe = False,
    seed: flying.Seed = 0,
    log: flying.Log = None,
    as_json: JsonFlag = False,
) -> None:
    """Fly a mission: take off, follow its route through the safety filter, and land.

    Ctrl-C lands. A second Ctrl-C stops the motors.
    """
    from crazysafe.logs.writer import LogWriter, default_log
    from crazysafe.mission.files import find_mission, load_mission
    from crazysafe.runs.controls import Controls
    from crazysafe.runs.drone.flight import fly_simulated
    from crazysafe.runs.drone.world import World

    source = find_mission(mission)
    world, controls = World.load(load_mission(mission)), Controls()
    uris = flying.chosen_uris(world, sim, uri)
    if not world.mission.has_route:
        raise InputError(
            f"{source}: waypoints is missing, so there is no route to fly. Add a line such as "
            "`waypoints: [[1, 0, 0.5]]` or a `trajectory`, or fly a script with `crazysafe guard`"
        )
    flying.check_start(world, sim)
    about = {"kind": "drone", "filtered": not no_filter}
    if sim:
        writer = LogWriter(log, world.mission, about | {"seed": seed}, [source]) if log else None
        with controls.on_signals():
            pilots, drones = world.pilots(not no_filter), world.simulated_drones(seed)
            summary = fly_simulated(world, pilots, drones, writer, [flying.tell], controls)
    else:
        from crazysafe.runs.drone.link_flight import fly_over_link
        from crazysafe.runs.drone.preflight import Preflight

        writer = LogWriter(
            log or default_log(source), world.mission, about | {"uri": " ".join(uris)}, [source]
        )
        preflight = Preflight(world, not no_filter, allow_unsafe)
        summary = fly_over_link(preflight, uris, writer, flying.at_the_terminal(controls, yes))
        note(f"The log is {writer.path}")
    flying.conclude(summary, as_json)

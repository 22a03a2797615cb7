"""The process that flies. It talks on its standard input and output, and never loads Qt."""

import traceback
from dataclasses import asdict
from typing import Any

from crazysafe.errors import CrazysafeError
from crazysafe.mission.schema import Mission
from crazysafe.runs.drone.world import World
from crazysafe.runs.remote.channel import pipes_to_parent
from crazysafe.runs.remote.messages import Failed, Finished, Launch
from crazysafe.runs.remote.watcher import Watcher

_LAST_WORDS = 5.0  # s to wait for a frozen watcher; the log has the summary in any case


def main() -> None:
    watcher = Watcher(*pipes_to_parent())
    try:
        if launch := watcher.launch():
            watcher.channel.send(Finished(_run(launch, watcher)))
    except CrazysafeError as error:
        watcher.channel.send(Failed(str(error)))
    except Exception as error:
        watcher.channel.send(Failed(f"{type(error).__name__}: {error}"))
        traceback.print_exc()
    finally:
        watcher.channel.close(_LAST_WORDS)


def _run(launch: Launch, watcher: Watcher) -> dict[str, Any]:
    mission: Any = launch.mission
    if isinstance(mission, Mission):
        from crazysafe.runs.remote.drone import run_drone

        return asdict(run_drone(World.load(mission), launch, watcher))
    from crazysafe.runs.remote.arm import run_arm_mission

    return asdict(run_arm_mission(mission, launch, watcher))


if __name__ == "__main__":
    main()

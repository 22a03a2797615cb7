"""The examples at the end of each help page, by command; "" is the program itself."""

_RADIO = "radio://0/80/2M"

EXAMPLES: dict[str, dict[str, str]] = {
    "": {
        "Open the desktop app": "gui",
        "Fly a shipped mission in the simulator": "fly chair-legs --sim",
        "Make a model of your own obstacle": "fit chair.obj -o chair.npz --on-floor",
        "See a command's options and examples": "fly -h",
    },
    "arm": {
        "Pass a bunny that the arm knows beforehand": "arm arm-bunny",
        "Find it with a sensor instead, and keep a log": "arm arm-bunny-online --log run.csv",
    },
    "campaign": {
        "Count the contacts in 1,000 flights": "campaign chair-legs --flights 1000",
        "Search for a flight that defeats the filter": "campaign chair-legs --search",
        "Fly one again, by the seed that a campaign printed": (
            "campaign chair-legs --replay 42 --log flight.csv"
        ),
    },
    "check": {
        "Check a mission, with no drone": "check chair-legs",
        "Check your mission and the drone": f"check lab.yaml --uri {_RADIO}",
    },
    "fit": {
        "A mesh in centimetres with y up, stood on the floor": (
            "fit chair.obj -o chair.npz --units cm --up y --on-floor"
        ),
        "A mesh of unknown scale": "fit statue.stl -o statue.npz --height 1.2 --on-floor",
        "A part of a scan": "fit scan.ply -o corner.npz --crop -1 -1 0 1 1 2 --drop-strays",
    },
    "fly": {
        "A dry run of a shipped mission, with a log": "fly chair-legs --sim --log flight.csv",
        "The same without the filter, to compare": "fly chair-legs --sim --no-filter",
        "Your mission on a Crazyflie": f"fly lab.yaml --uri {_RADIO}",
    },
    "guard": {
        "Rehearse a script in the simulator": "guard lab.yaml my_flight.py --sim",
        "Fly it, and pass it arguments": f"guard lab.yaml my_flight.py --uri {_RADIO} -- --laps 3",
        "Guard a program that you start yourself": "guard lab.yaml --serve 19850 --sim",
    },
    "gui": {
        "Start with a shipped mission": "gui chair-legs",
        "Replay a log": "gui flight.csv",
    },
    "register": {
        "Measure the first obstacle at its upper corners": f"register lab.yaml --uri {_RADIO}",
        "Measure the second at points of your choice": (
            f"register lab.yaml --uri {_RADIO} --obstacle 2 --point 0,0,1 --point 1,0,1"
        ),
    },
    "report": {
        "Write flight-report.png": "report flight.csv",
        "Write a PDF": "report flight.csv -o figure.pdf",
    },
    "scan": {
        "Find the drones in reach": "scan",
        "Find one whose address was changed": "scan --address E7E7E7E701",
    },
    "surface": {
        "Draw a model": "surface chair.npz --picture chair.png",
        "Export its surface as a mesh": "surface chair.npz --mesh barrier.obj",
    },
    "virtual-drone": {
        "A drone for `fly chair-legs --uri udp://127.0.0.1:19850`": (
            "virtual-drone --mission chair-legs"
        ),
        "One that loses the base stations from 3 to 5 s after lift-off": (
            "virtual-drone --mission chair-legs --fault occlusion@3-5"
        ),
    },
}
"""What each is for, and its arguments."""

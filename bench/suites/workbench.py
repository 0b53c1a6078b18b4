"""Times the debugger as it runs far into a reel's boot program, and as it searches backwards."""

import argparse
import json
import subprocess
import time
import urllib.request
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from measure import Bench, table

POLL_SECONDS: float = 0.06
LAST_WORD: int = (1 << 30) - 8

View = dict[str, Any]


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--debug-steps", type=float, default=2e10, help="how far the debugger goes")
    parser.add_argument("--earlier", type=Path, help="an earlier relic, to compare Run with")


class Debugger:
    """Speaks to `relic debug` as its page does."""

    def __init__(self, address: str) -> None:
        self.address = address
        self.opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        self.program = self.post("load", self.post("open", {}))["program"]

    def post(self, route: str, body: Mapping[str, object]) -> View:
        with self.opener.open(f"{self.address}api/{route}", json.dumps(body).encode()) as reply:
            answer: View = json.load(reply)
        return answer

    def act(self, action: Mapping[str, object]) -> tuple[float, View]:
        """Gives the seconds that `action` takes, and the view at its end."""
        start = time.perf_counter()
        view = self.post("act", {"program": self.program, "action": action})
        while view["activity"] != "idle":
            time.sleep(POLL_SECONDS)
            view = self.post("act", {"program": self.program, "action": {"do": "look"}})
        return time.perf_counter() - start, view

    def go_to(self, step: int) -> tuple[float, View]:
        seconds, view = self.act({"do": "goTo", "step": step})
        check(view["step"] == step, f"the program ends before step {step}")
        return seconds, view

    def break_at(self, *breakpoints: str) -> None:
        self.act({"do": "mark", "breakpoints": breakpoints, "watchpoints": []})


@contextmanager
def debugging(relic: Path, bench: Bench) -> Iterator[Debugger]:
    boot, reel = Path(bench.options.boot), Path(bench.options.reel)
    command: list[str | Path] = [relic, "debug", boot, "-i", reel, "-m", "1GiB", "--no-open"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as server:
        try:
            assert server.stdout is not None
            yield Debugger(server.stdout.readline().strip())
        finally:
            server.kill()


def check(is_right: bool, failure: str) -> None:
    if not is_right:
        raise SystemExit(f"wrong result from the debugger: {failure}")


def run(bench: Bench) -> None:
    if not (bench.options.boot and bench.options.reel):
        print("\nThe debugger's benchmark needs --boot and --reel.")
        return
    steps = int(bench.options.debug_steps)
    times: dict[str, tuple[float, int]] = {}
    with debugging(bench.relic, bench) as debugger:
        forwards, origin = debugger.go_to(steps)
        times["Run there"] = forwards, steps

        # The innermost return address was written recently, and the outermost at the very start.
        frames = origin["callStack"]["frames"]
        words = {"innermost": frames[1]["stackPointer"], "outermost": frames[-1]["stackPointer"]}
        for name, stack_pointer in words.items():
            spot = {"address": stack_pointer - 8, "size": 8}
            seconds, view = debugger.act({"do": "findWrite", "spot": spot})
            check("wrote" in view["note"], view["note"])
            times[f"Who wrote the {name} return address?"] = seconds, view["step"]
            debugger.go_to(steps)

        spot = {"address": LAST_WORD - (64 << 20), "size": 8}
        seconds, view = debugger.act({"do": "findWrite", "spot": spot})
        check(view["note"].startswith("No step"), view["note"])
        times["Who wrote a word that is never written?"] = seconds, view["step"]

        addresses = {"in the running function": origin["next"]["address"]}
        addresses["at the start"] = debugger.go_to(1)[1]["next"]["address"]
        for name, address in addresses.items():
            debugger.go_to(steps)
            debugger.break_at(str(address))
            seconds, view = debugger.act({"do": "runBack"})
            check(view["next"]["address"] == address and view["step"] < steps, name)
            times[f"Run back to a breakpoint {name}"] = seconds, view["step"]
            debugger.break_at()

    if bench.options.earlier:
        with debugging(bench.options.earlier, bench) as debugger:
            seconds, view = debugger.go_to(steps)
            check(view["registers"] == origin["registers"], "the two differ")
            times["Run there, with the earlier relic"] = seconds, steps
    table(
        f"The debugger at step {steps:,} of {bench.options.boot.name}",
        ["action", "ends at step", "seconds", "against Run"],
        [[name, f"{at:,}", f"{s:.2f}", f"{s / forwards:.2f}"] for name, (s, at) in times.items()],
    )

"""Ten times the work. Each size runs in its own process, so that its memory can be measured."""

import json
import sys
from collections.abc import Iterator

import optidamp as od
from many_starts import hundred_mass_chain
from measuring import Row, timed, watched


def run(case: str, size: int) -> tuple[float, float]:
    """Return the seconds that one case takes, and its reported error."""
    if case == "states":
        system, initial = hundred_mass_chain(size)
        return timed(lambda: od.settling_times(system, initial, 1e-4), 5)[0], 0.0

    def optimise() -> od.Optimum:
        chain = od.chain(size)
        system = od.System(chain.M, chain.K, modal_damping=0.01)
        dampers = [od.Damper(int(0.13 * size)), od.Damper(int(0.41 * size))]
        return od.optimize(system, dampers, case, od.EqualEnergy(modes=5), 1e-3)

    od.optimize(od.chain(2), [od.Damper(0), od.Damper(1)], "energy_integral")  # finish importing
    seconds, best = timed(optimise)
    return seconds, best.error


def tenfold() -> Iterator[Row]:
    """More states, and a longer chain under each criterion."""
    for case in ("states", *od.CRITERIA):
        small = 2048 if case == "states" else 10_000
        runs = [watched([sys.executable, __file__, case, str(n)]) for n in (small, 10 * small)]
        (short, _), (long, error) = (json.loads(output) for _, _, output in runs)
        peak = runs[1][1]
        work = f"`{case}` optimum, two dampers on a chain of 100,000; 10,000"
        yield Row(
            "Settling times, 100 masses, 20,480 states; 2,048" if case == "states" else work,
            f"{long / short:.1f} times as long ({long:.1f} s), {peak:.2f} GB",
            "13, 2 GB",
            long <= 13 * short and peak < 2,
            f"its `error` {error:.0e}" if error else "",
        )


if __name__ == "__main__":
    print(json.dumps(run(sys.argv[1], int(sys.argv[2]))))

"""Among people who do not give way: recorded crowds, single encounters, and walkers in buildings."""

from functools import partial

from benchmarks.baselines.peers import peer_named
from benchmarks.harness.variants import Figures, count, data_folder, figures_of, mean, print_row, realistic
from benchmarks.people.worlds import ENCOUNTERS, crossing, encounter, tour


def show(name: str, runs: list[Figures]) -> None:
    counts = (count(runs, key) for key in ("arrived", "touched", "drove into"))
    print_row(name, len(runs), *counts, mean(runs, "time"), f"{max(run['p99'] for run in runs):.0f}")


def main() -> None:
    data = data_folder(__doc__)
    print_row(
        "worlds",
        "runs",
        "arrived",
        "touched someone",
        "drove into someone",
        "time, s",
        "worst step p99, ms",
        head=True,
    )
    for kind in ENCOUNTERS:
        show(
            f"One person {kind}",
            [figures_of(realistic(encounter(kind, seed))) for seed in range(20)],
        )
    if data:
        crossings = [crossing(data, seed) for seed in range(150)]
        show("Recorded crowds", [figures_of(realistic(each)) for each in crossings])
        show("Recorded crowds, the ideal robot", [figures_of(each) for each in crossings])
        show(
            "Recorded crowds, A*",
            [figures_of(realistic(each), partial(peer_named, "a_star")) for each in crossings],
        )
        for name in ("small_house", "depot"):
            show(
                f"{name}, five walkers",
                [figures_of(realistic(tour(data, name, seed))) for seed in range(5)],
            )


if __name__ == "__main__":
    main()

"""Among people who do not give way: recorded crowds, single encounters, and walkers in buildings."""

from benchmarks import fresh_seeds
from benchmarks.harness.variants import Figures, count, data_folder, figures_of, mean, print_row, realistic
from benchmarks.people.worlds import ENCOUNTERS, box_crossing, crossing, encounter, on_legs, tour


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
            [figures_of(realistic(encounter(kind, seed))) for seed in fresh_seeds(20)],
        )
    show("One box crossing", [figures_of(realistic(box_crossing(seed))) for seed in fresh_seeds(200)])
    if data:
        crossings = [crossing(data, seed) for seed in fresh_seeds(150)]
        show("Recorded crowds", [figures_of(realistic(each)) for each in crossings])
        show(
            "Recorded crowds, seen as legs", [figures_of(realistic(on_legs(each))) for each in crossings[:60]]
        )
        for name, runs in (("small_house", 20), ("depot", 5)):
            show(
                f"{name}, five walkers",
                [figures_of(realistic(tour(data, name, seed))) for seed in fresh_seeds(runs)],
            )


if __name__ == "__main__":
    main()

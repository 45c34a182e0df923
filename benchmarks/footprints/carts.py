"""Bodies that are not round, on the realistic robot: doors, a bay, generated rooms and BARN."""

from benchmarks import fresh_seeds
from benchmarks.footprints import worlds
from benchmarks.harness.suites import worlds_of
from benchmarks.harness.variants import data_folder, figures_of, realistic, with_settings
from benchmarks.steering.real_robot import show, show_head


def main() -> None:
    data = data_folder(__doc__)
    show_head()
    for name, footprint in (("0.95 × 0.55 m", worlds.CART), ("1.0 × 0.6 m, long nose", worlds.LONG_NOSE)):
        for width in (0.8, 0.85):
            show(
                f"{name}, {width} m door",
                [figures_of(worlds.door(seed, footprint, width)) for seed in fresh_seeds(20)],
            )
    show(
        "Out of a 0.84 m bay",
        [figures_of(worlds.bay(seed, (360, 270)[seed % 2])) for seed in fresh_seeds(20)],
    )
    rooms = [worlds.oblong_room(seed) for seed in fresh_seeds(100)]
    show("Rooms, random bodies", [figures_of(room) for room in rooms])
    show(
        "The same, `field: none`",
        [figures_of(with_settings(room, controller={"field": "none"})) for room in rooms],
    )
    show("Crowded rooms", [figures_of(worlds.oblong_room(seed, crowded=True)) for seed in fresh_seeds(60)])
    if data:
        barn = (realistic(worlds.with_jackal(each.load())) for each in worlds_of("barn", data))
        show("BARN, Jackal", [figures_of(world) for world in barn])


if __name__ == "__main__":
    main()

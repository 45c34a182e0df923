"""Which kernels a mission needs, so that no others are compiled for it."""

from ht_common.kernels.loading import Need
from ht_common.mission.model import Mission
from ht_planner.logic.navigation_map import MANY
from ht_planner.motion import search_for


def needs_of(mission: Mission) -> list[Need]:
    needs: list[Need] = ["always", search_for(mission.robot).KERNELS]
    return [*needs, "tours"] if len(mission.regions) > MANY else needs

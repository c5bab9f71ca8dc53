"""The `[plan]` table of a study."""

from ..common.settings import Settings, quantity


class PlanSettings(Settings):
    """With this table, even empty, controllers follow a plan of the voyage."""

    target_avoided_percent: float | None = quantity(
        None, 0, 99, "Least net CO2 avoided over each voyage; else only what pays is captured, above any floor"
    )

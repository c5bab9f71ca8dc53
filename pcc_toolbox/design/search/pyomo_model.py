"""The design as one Pyomo problem: the sizes, and the plant's own steady equations at each load."""

from collections.abc import Mapping
from typing import Any

import casadi as ca
import numpy as np
import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap

from ...numerics.dae import Dae
from ...numerics.pyomo_contract import bounds_of, guess
from ...numerics.pyomo_translation import translate
from ...numerics.rest import settle
from ...plant.parameters import INPUTS, Plant
from ...plant.ship.electricity import each_kg_liquefied
from ...plant.signals import LOAD
from ...simulation.rest import crude_start
from ..costing.costs import boil_off, running_flows
from ..settings import SIZES, DesignSettings
from ..sizing.equations import ARGUMENTS, RESULTS, sizing_dae
from ..sizing.profile import Point, Profile
from ..sizing.sizes import BY_DUTY, LEAST_SOLVENT_SHARE, built_plant, fired_heat, most_inputs, sized_plant, waste_heats
from ..sizing.start import USUAL_AVOIDED_PERCENT, first_inputs, first_sizes, share_at_the_plant
from .limits import ROLL, limits_at, slenderness
from .pyomo_accounts import USUAL_POINTS, add_accounts
from .waivers import READY, size_bounds

LEAST_HEAT_SHARE = 1.5 * LEAST_SOLVENT_SHARE
"""Of the largest duty. At any load the reboiler gets this much, so that the least solvent flow boils."""
_USUAL_FUEL_SHARE = 0.1
_LEAST_FUEL_SHARE = 1e-3  # of the usual
_READY_MARGIN = 0.03
_SHUTTLES_MARGIN = 0.15  # so that it starts once it is hot: stripping its solvent first could take half a crossing
_MOST_READY_LOADING = 0.6
_SEAWATER_RANGE = 1.5  # the most over the least, so that controllers have room


class DesignModel:
    """`model` and what it was built from."""

    def __init__(
        self, profile: Profile, settings: DesignSettings, least_floor_percent: float, waived: frozenset[str]
    ) -> None:
        self.limits = [limits_at(point, profile, settings, waived) for point in profile.points]
        self._waived = waived
        self.may_bypass = ROLL not in self.limits[-1]
        self.profile = profile
        self.settings = settings
        self.least_waste_heat = float(waste_heats(profile.plant).min())
        model = self.model = pyo.ConcreteModel("capture plant design")
        model.sizes = pyo.Var(SIZES, bounds=lambda _, name: size_bounds(settings, name))
        model.floor = pyo.Var(bounds=(least_floor_percent, least_floor_percent if profile.planned else 99))
        self.usual_percent = settings.target_avoided_percent or USUAL_AVOIDED_PERCENT
        if settings.seeks_value:
            self.usual_percent = max(self.usual_percent, USUAL_AVOIDED_PERCENT)
        first = self._first_sizes(self.usual_percent)
        self.dae = sizing_dae(
            sized_plant(profile.plant, first, settings.equipment).without_held_states(), settings.equipment
        )
        model.scale = pyo.Param([*SIZES, *INPUTS, "co2"], initialize=1.0, mutable=True)
        equations = _steady_function(self.dae)
        model.point = pyo.Block(range(len(profile.points)))
        for block, point in zip(model.point.values(), profile.points, strict=True):
            block.load_percent = pyo.Param(initialize=point.load_percent)
            floor = least_floor_percent if point.setting.floor is None else point.setting.floor
            block.running = pyo.Var(bounds=(0 if profile.planned and not floor else 1, 1), initialize=1)
            self._add_plant(block, point, equations)
            self._add_limits(block, point)
            self._add_capacities(block)
        most = most_inputs(profile.plant, model.sizes, settings.equipment)["seawater_flow"]
        least = model.sizes["least_seawater_l_per_s"]
        model.seawater_range = pyo.Constraint(expr=(_SEAWATER_RANGE * least - most) / model.scale["seawater_flow"] <= 0)
        add_accounts(model, profile, settings)
        self.start_cold(self.usual_percent)
        self._set_scales()

    def _first_sizes(self, avoided_percent: float) -> dict[str, float]:
        sizes = first_sizes(self.profile, self.settings, avoided_percent, self.may_bypass)
        return {name: float(np.clip(size, *bounds_of(self.model.sizes[name]))) for name, size in sizes.items()}

    def _add_plant(self, block: Any, point: Point, equations: ca.Function) -> None:
        block.drive = pyo.Var(INPUTS, bounds=(0, None))
        count = len(self.dae.sizes)
        block.scaled = pyo.Var(range(count), bounds=(-1e-3, None))
        given = self._given(block, point)
        results = translate(block, equations, [list(block.scaled.values()), [given[name] for name in ARGUMENTS]])
        block.balance = pyo.Constraint(range(count), rule=lambda _, k: results[k] == 0)
        block.output = pyo.Expression(RESULTS, initialize=dict(zip(RESULTS, results[count:], strict=True)))

    def _add_limits(self, block: Any, point: Point) -> None:
        """The limits, which the search lets a plant `breach` at a charge, and the capture floor."""
        bands = {name: (limit.low, limit.high) for name, limit in self.limits[block.index()].items()}
        reached = dict(block.output.items()) | slenderness(self.profile.plant, self.model.sizes, self.settings)
        block.limited = pyo.Var(list(bands), bounds=bands)
        block.breach = pyo.Var(list(bands), ["below", "above"], bounds=(0, 0), initialize=0)
        block.limit = pyo.Constraint(
            list(bands),
            rule=lambda b, n: (
                (reached[n] + b.breach[n, "below"] - b.breach[n, "above"] - b.limited[n]) / USUAL_POINTS == 0
            ),
        )
        block.above_floor = pyo.Var(bounds=(0, None))
        floor = self.model.floor if point.setting.floor is None else point.setting.floor
        block.on_floor = pyo.Constraint(
            expr=(floor + block.above_floor - block.output["capture_rate"]) / USUAL_POINTS == 0
        )

    def _within(self, need: Any, size: str) -> Any:
        return (need - self.model.sizes[size]) / self.model.scale[size] <= 0

    def _add_capacities(self, block: Any) -> None:
        """Each input leaves a `reserve` of its upper bound, and each duty is within its size."""
        scale = self.model.scale
        most = most_inputs(self.profile.plant, self.model.sizes, self.settings.equipment)
        reserve = self.profile.planned * self.settings.equipment.reserve_percent / 100
        block.reserve = pyo.Var(bounds=(reserve, reserve), initialize=reserve)
        block.spare = pyo.Var(INPUTS, bounds=(0, None))
        block.bound = pyo.Constraint(
            INPUTS, rule=lambda b, n: ((1 + b.reserve) * b.drive[n] + b.spare[n] - most[n]) / scale[n] == 0
        )
        least = LEAST_SOLVENT_SHARE * most["solvent_flow"]
        block.turndown = pyo.Constraint(expr=(block.drive["solvent_flow"] - least) / scale["solvent_flow"] >= 0)
        cooling = block.drive["seawater_flow"] - self.model.sizes["least_seawater_l_per_s"]
        block.keeps_cooling = pyo.Constraint(expr=cooling / scale["seawater_flow"] >= 0)
        plant = self.profile.plant
        needs = dict(block.output.items())
        boiling_off = boil_off(plant, self.model.sizes, self.settings.equipment)
        needs["refrigeration_kw"] = needs["refrigeration_kw"] + boiling_off * each_kg_liquefied(plant).evaporator_kj
        block.capacity = pyo.Constraint(BY_DUTY, rule=lambda _, name: self._within(needs[name], name))
        lacking = LEAST_HEAT_SHARE * block.output["reboiler_duty"] - self.least_waste_heat
        for_boiling = lacking / fired_heat(self.profile.plant, 1)
        block.keeps_boiling = pyo.Constraint(expr=self._within(for_boiling, "boiler_fuel_kg_per_h"))

    def start_cold(self, avoided_percent: float) -> None:
        """Start from the rules of thumb for this share, and the plant at rest under them. What is fixed stays."""
        model = self.model
        rules = self.settings.equipment
        sizes = self._first_sizes(avoided_percent)
        plant = sized_plant(self.profile.plant, sizes, rules).without_held_states()
        for name, size in sizes.items():
            guess(model.sizes[name], size)
        for block, point in zip(model.point.values(), self.profile.points, strict=True):
            inputs = first_inputs(plant, sizes, self.settings, point, share_at_the_plant(self.profile, avoided_percent))
            for name, value in zip(INPUTS, inputs, strict=True):
                guess(block.drive[name], value)
            at_rest = settle(self.dae, np.array(crude_start(plant, inputs[0])), self._arguments(block))
            guess(block.running, 1)
            for variable, value in zip(block.scaled.values(), at_rest / self.dae.sizes, strict=True):
                guess(variable, value)
        self._complete_start()

    def _complete_start(self) -> None:
        model = self.model
        signals = self.signals()
        most = most_inputs(self.profile.plant, self.sizes(), self.settings.equipment)
        for name in BY_DUTY:
            guess(model.sizes[name], 1.1 * max(point[name] for point in signals))
        guess(model.floor, min(point["capture_rate"] for point in signals) - 1)
        for number, (block, point) in enumerate(zip(model.point.values(), signals, strict=True)):
            for name, variable in block.limited.items():
                guess(variable, point[name])
            for name, variable in block.spare.items():
                guess(variable, most[name] - point[name])
            guess(block.above_floor, point["capture_rate"] - model.floor.value)
            for name, flow in running_flows(point)._asdict().items():
                guess(model.flow[number, name], flow)
        tank = model.sizes["tank_volume_m3"]
        guess(tank, max(pyo.value(each) for each in model.filled.values()))
        guess(model.aim, pyo.value(model.avoided_percent))

    def _arguments(self, block: Any) -> np.ndarray:
        given = self._given(block, self.profile.points[block.index()])
        return np.array([pyo.value(given[name]) for name in ARGUMENTS])

    def _given(self, block: Any, point: Point) -> Mapping[str, Any]:
        fixed = {LOAD: point.load_percent, **point.setting.duty.demands._asdict()}
        return {**dict(self.model.sizes.items()), **dict(block.drive.items()), **fixed}

    def _set_scales(self) -> None:
        """From the first start, so that every constraint weighs alike on any size of ship."""
        model = self.model
        usual = first_sizes(self.profile, self.settings, self.usual_percent, self.may_bypass)
        usual |= {name: model.sizes[name].value for name in (*BY_DUTY, "tank_volume_m3")}
        usual["economiser_area_m2"] = max(usual["economiser_area_m2"], usual["exchanger_area_m2"])
        usual["wash_cooler_area_m2"] = usual["quench_cooler_area_m2"]
        usual["refrigeration_kw"] = max(usual["refrigeration_kw"], usual["compressor_kw"])
        usual["least_seawater_l_per_s"] = usual["solvent_pump_l_per_s"]
        usual["boiler_fuel_kg_per_h"] = _USUAL_FUEL_SHARE * 3600 * self.profile.engine_fuel
        model.scale.store_values(usual | most_inputs(self.profile.plant, usual, self.settings.equipment))
        model.scale["co2"] = self.profile.ship_co2

    def typical(self) -> ComponentMap:
        """The usual size of each variable that is far from one."""
        model = self.model
        sizes = ComponentMap((variable, model.scale[name].value) for name, variable in model.sizes.items())
        sizes.update((variable, model.scale["co2"].value) for variable in model.flow.values())
        sizes.update((variable, USUAL_POINTS) for variable in (model.floor, model.aim, model.missed, model.surplus))
        for block in model.point.values():
            by_input = [*block.drive.items(), *block.spare.items()]
            sizes.update((variable, model.scale[name].value) for name, variable in by_input)
            sizes.update((variable, USUAL_POINTS) for variable in (block.above_floor, *block.limited.values()))
        return sizes

    def sizes(self) -> dict[str, float]:
        return {name: variable.value for name, variable in self.model.sizes.items()}

    def plant(self) -> Plant:
        """As it is sized now. After a stop, it does not wait for leaner solvent than it runs on."""
        plant = built_plant(self.profile.plant, self.sizes(), self.settings.equipment)
        margin = _SHUTTLES_MARGIN if self.profile.is_a_shuttle else _READY_MARGIN
        ready = round(float(self.over_points("lean_loading").max()) + margin, 3)
        if READY in self._waived or ready <= plant.interlocks.ready_loading:
            return plant
        return plant.updated({"interlocks.ready_loading": min(ready, _MOST_READY_LOADING)})

    @property
    def boiler(self) -> Any:
        """The variable of the fired boiler's size."""
        return self.model.sizes["boiler_fuel_kg_per_h"]

    @property
    def least_fuel(self) -> float:
        """In kg/h; less counts as none."""
        return _LEAST_FUEL_SHARE * self.model.scale["fuel_flow"].value

    def fires(self) -> bool:
        """Whether the plant, as it is sized now, has a fired boiler."""
        return self.boiler.value > self.least_fuel

    def breaches(self) -> list[Any]:
        """The variables by which each point passes each limit."""
        return [breach for block in self.model.point.values() for breach in block.breach.values()]

    def values(self, block: Any) -> np.ndarray:
        """The plant's values at one point."""
        return np.array([variable.value for variable in block.scaled.values()]) * self.dae.sizes

    def signals(self) -> list[dict[str, float]]:
        """The inputs, the `RESULTS` and all else that is limited, at each point."""
        of_shells = slenderness(self.profile.plant, self.sizes(), self.settings)
        points = []
        for block in self.model.point.values():
            arguments = self._arguments(block)
            results = self.dae.output(self.values(block), arguments).nonzeros()
            points.append(dict(zip([*ARGUMENTS, *RESULTS], [*arguments.tolist(), *results], strict=True)) | of_shells)
        return points

    def over_points(self, *names: str) -> np.ndarray:
        """A row for each of these signals, and a column for each point."""
        return np.array([[point[name] for name in names] for point in self.signals()]).T


def _steady_function(dae: Dae) -> ca.Function:
    """The scaled balances and then the outputs, of scaled values."""
    whole = ca.Function("whole", [dae.values, dae.drives], [ca.vertcat(dae.equations / dae.sizes, dae.outputs)])
    scaled = ca.SX.sym("scaled", len(dae.sizes))
    return ca.Function("steady", [scaled, dae.drives], [ca.densify(ca.cse(whole(scaled * dae.sizes, dae.drives)))])

"""The plant's signals, each declared once under its role, with its unit and meaning. `states` has the states."""

from typing import NamedTuple

from .parameters import INPUT_UNITS, INPUTS
from .states import COLUMNS, find_state

LOAD = "engine_load"


class Signal(NamedTuple):
    """A quantity that results hold for each step."""

    name: str
    unit: str
    long_name: str


def _by_name(*signals: Signal) -> dict[str, Signal]:
    return {signal.name: signal for signal in signals}


DRIVES = _by_name(
    Signal("solvent_flow", INPUT_UNITS["solvent_flow"], "Lean solvent flow"),
    Signal("fuel_flow", INPUT_UNITS["fuel_flow"], "Fuel for heat"),
    Signal("seawater_flow", INPUT_UNITS["seawater_flow"], "Seawater flow"),
    Signal(LOAD, "%", "Engine load"),
)
"""The inputs, and then the disturbance."""
OUTPUTS = _by_name(
    Signal("reboiler_temperature", "K", "Reboiler temperature"),
    Signal("capture_rate", "%", "CO2 capture rate"),
    Signal("absorber_top_temperature", "K", "Absorber top liquid temperature"),
    Signal("desorber_top_temperature", "K", "Desorber top liquid temperature"),
    Signal("co2_inflow", "kg/s", "CO2 in the exhaust that is led to the plant, bypassed or not"),
    Signal("co2_released", "kg/s", "CO2 released by the whole ship"),
    Signal("co2_product", "kg/s", "CO2 product"),
    Signal("co2_from_engines", "kg/s", "CO2 of the main engines"),
    Signal("co2_excess", "kg/s", "CO2 released above the threshold"),
    Signal("co2_inventory", "kg", "CO2 held in the plant"),
    Signal("lean_loading", "mol/mol", "Lean loading"),
    Signal("rich_loading", "mol/mol", "Rich loading"),
    Signal("cost_rate", "USD/s", "Cost of carbon, the plant's fuel, disposal and solvent"),
    Signal("reboiler_duty", "kW", "Heat into the reboiler"),
    Signal("dumped_heat", "kW", "Heat that the reboiler cannot take"),
    Signal("specific_duty", "GJ/t", "Reboiler heat per tonne of CO2 product"),
    Signal("gas_load_factor", "Pa^0.5", "Gas load factor at the absorber inlet"),
    Signal("absorber_pressure_drop", "kPa", "Pressure drop across the absorber's packing"),
    Signal("desorber_pressure_drop", "kPa", "Pressure drop across the desorber's packing"),
    Signal("flooding_percent", "%", "Gas velocity over that at flooding, in the column nearer to it"),
    Signal("desorber_flooding_percent", "%", "Gas velocity over that at flooding, in the desorber"),
    Signal("bypass_percent", "%", "Exhaust that goes untreated"),
    Signal("electric_power", "kW", "Blower, pumps, compression and refrigeration"),
    Signal("engine_fuel", "kg/h", "Fuel of the main engines"),
    Signal("generator_fuel", "kg/h", "Fuel for the plant's electricity"),
    Signal("co2_from_generators", "kg/s", "CO2 of the plant's electricity"),
    Signal("co2_from_ship", "kg/s", "CO2 of the whole ship with no capture plant"),
    Signal("co2_from_ship_generators", "kg/s", "CO2 of the ship's own electricity"),
    Signal("co2_untreated", "kg/s", "CO2 of the ship's generators and boiler, where it is not led to the plant"),
    Signal("methane_from_ship", "kg/s", "Methane slip with no capture plant, as CO2-equivalent"),
    Signal("methane_released", "kg/s", "Methane slip, as CO2-equivalent"),
    Signal("carbon_cost_rate", "USD/s", "The carbon price that is due"),
    Signal("disposal_cost_rate", "USD/s", "Disposal of the CO2; negative for a sale"),
    Signal("solvent_cost_rate", "USD/s", "Solvent that is lost"),
    Signal("ship_cost_rate", "USD/s", "The carbon price that is due with no capture plant"),
    Signal("lean_temperature", "K", "Lean solvent at the absorber"),
    Signal("make_up_water", "kg/s", "Fresh water for the quench and the solvent"),
    Signal("blower_power", "kW", "Blower"),
    Signal("compressor_power", "kW", "CO2 compressor"),
    Signal("refrigeration_duty", "kW", "Cold that the refrigeration makes"),
    Signal("quench_duty", "kW", "Heat that the quench's cooler takes"),
    Signal("wash_duty", "kW", "Heat that the water wash's cooler takes"),
    Signal("condenser_duty", "kW", "Heat that the condenser takes"),
    Signal("liquefaction_load_percent", "%", "Of the capacity of the condenser, the compressor or the refrigeration"),
    Signal("co2_vented", "kg/s", "CO2 beyond that capacity"),
)
"""What the equations give, at rest or in motion."""
STATUS = _by_name(
    Signal("standby", "1", "1 while stopped, switched off, warming up, or with the tank full"),
    Signal("tank_full", "1", "1 while the tank is full"),
    Signal("co2_stored_in_tank", "t", "CO2 in the tank"),
    Signal("co2_offloaded", "t", "CO2 taken ashore so far"),
)
"""What the interlocks know. It has no steady state."""
ASKED = _by_name(*(Signal(f"{name}_asked", DRIVES[name].unit, f"{DRIVES[name].long_name}, asked") for name in INPUTS))
"""The inputs before the interlocks and the rate limits."""
RECORDED = DRIVES | OUTPUTS | STATUS | ASKED
"""What a run keeps of each step."""
ANALYSED = ("co2_released", "co2_excess", "capture_rate")
"""The outputs that follow from a CO2 analyser in the funnel."""
MEASURED_AS = {f"{column}_top_temperature": f"{column}_liquid_temperature_1" for column in COLUMNS}
"""The sensor that reads an output, where the two names differ."""
BELIEVABLE_K = (250.0, 500.0)
"""Beyond these, a temperature is a sensor's fault."""


def output_indices(*names: str) -> list[int]:
    """Where these signals stand among the outputs."""
    return [list(OUTPUTS).index(name) for name in names]


def describe(name: str) -> dict[str, str]:
    """The `units` and `long_name` attributes of a signal or a state. One that is not declared has none."""
    if name in RECORDED:
        return {"units": RECORDED[name].unit, "long_name": RECORDED[name].long_name}
    state = find_state(name)
    if state is None:
        raise KeyError(f"{name} is no signal or state of the plant.")
    return {"units": state.unit, "long_name": name.replace("_", " ").capitalize()}

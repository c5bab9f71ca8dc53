"""What a signal's name says: the engine's load, something else, or nothing."""

import re
from enum import IntEnum

from ..tables.names import name_words
from ..tables.units import Unit, bracketed, parse_unit, unit_in

POWER = "kW"
SHARE = "percent"


def _words(text: str) -> re.Pattern[str]:
    return re.compile("|".join(text.split()))


_LOAD = _words(
    "load loading power mcr smcr last leistung auslastung belastung belastning effekt teho charge puissance carga "
    "potencia vermogen kw mw shp bhp \\w*(부하|출력|负荷|功率|負荷|出力)\\w*"
)
_LOAD_IF_AN_ENGINES = _words("pwr pow output out ld p hp")
_ENGINE = _words(
    "me m e main engines? eng motor maschinen? haupt\\w* hm shaft wellen? prop propulsion propeller brake delivered "
    "moteur (주기|主机|主機)\\w*"
)
_NEUTRAL = _words(
    "port stbd starboard ps sb stb total tot avg average mean actual act measured calc calculated value pv of in per "
    "% pct percent fraction factor demand ship vessel no"
)
_OTHER_MACHINES = _words(
    "aux\\w* ae gen gens genset\\w* generator\\w* dg sg pto hilfs\\w* hotel boiler\\w* thruster\\w* bow "
    "pump\\w* fan blower compressor crane\\w* reefer\\w* hvac battery shore solar cargo ballast pay\\w* "
    "(down|up|off|un)load\\w* cpu scrubber service rated nominal installed limit setpoint"
)
_OTHER_QUANTITIES = _words(
    "\\w*speed sog stw rpm revs? revolutions? drehzahl geschwindigkeit fuel\\w* foc sfoc consumption cons "
    "flow\\w* temp temperature\\w* pressure press torque thrust draft draught trim heel wind\\w* waves? swell "
    "sea course heading lat latitude lon long longitude distance slip pitch rudder depth level voltage current "
    "frequency energy humidity co nox sox displacement hours counter soc efficiency beaufort spd dist hrs"
)
_NO_ENGINE_LOAD = _words("fuel\\w* wind\\w* waves? energy efficiency (辅机|发电|補機|発電|발전|보조)\\w*")
_SPEEDS = _words("\\w*speed sog stw rpm revs? revolutions? drehzahl \\w*(转速|速度|回転数|속도|회전수)")
_PLAIN_UNITS = _words("% percent pct percentage fraction frac pu ratio kw mw shp bhp rpm kwh mwh knots")


class Verdict(IntEnum):
    """How well a name speaks for its signal's being the main engine's load."""

    SOMETHING_ELSE = 0
    UNKNOWN = 1
    OF_THE_ENGINE = 2
    """Such as ME_01."""
    A_LOAD = 3
    """Of something that is not known, such as Foo power."""
    THE_LOAD = 4


def _split_words(name: str) -> list[str]:
    """With compounds taken apart, such as motorlast and auxpower."""
    words: list[str] = []
    for word in name_words(re.sub(r"\b([AMDS])/([EG])\b", r"\1\2", name)):
        compound = re.fullmatch(r"(\w+?)(load|power|pwr|last|leistung|effekt)|(load|power)(\w{2,})", word)
        whole = not compound or _OTHER_MACHINES.fullmatch(word) or _LOAD.fullmatch(word)
        words += [word] if whole or not compound else filter(None, compound.groups())
    return words


def stated_unit(title: str) -> Unit | None:
    """In brackets or at the end, or else a plain one anywhere, as in `kW_port`."""
    words = filter(_PLAIN_UNITS.fullmatch, reversed(name_words(title)))
    unit = unit_in(title, POWER) or next(map(parse_unit, words), None)
    return None if unit is None or unit.written.lower() == "min" else unit  # the least load


def unknown_rate(title: str) -> str | None:
    """What a title has in brackets that is per some unit, such as kcal/h, even if it is not known as a whole."""
    return next((text for text in bracketed(title) if "/" in text and parse_unit(text.split("/")[-1])), None)


def is_load_unit(unit: Unit) -> bool:
    return unit.known in (POWER, SHARE) or unit.measures(POWER) or unit.measures(SHARE)


def other_quantity(name: str, unit: Unit | None) -> str | None:
    """The word by which a name is of no load at all. A fuel index in % may stand for one; a speed may not."""
    words = _split_words(name)
    if any(map(_LOAD.fullmatch, words)):
        return None
    return next(filter((_OTHER_QUANTITIES if unit is None else _SPEEDS).fullmatch, words), None)


def verdict(title: str) -> Verdict:
    unit = stated_unit(title)
    words = [word for word in _split_words(title) if not (unit and word in name_words(unit.written) and word != "mcr")]
    is_power = unit is not None and unit.known != SHARE and unit.measures(POWER)
    if unit is not None and not is_load_unit(unit):
        return Verdict.SOMETHING_ELSE
    against = [_OTHER_MACHINES, _NO_ENGINE_LOAD]
    if not any(map(_LOAD.fullmatch, words)):  # else it may be a load level, or the power at sea
        against += [_OTHER_QUANTITIES, _SPEEDS]
    if any(pattern.fullmatch(word) for pattern in against for word in words):
        return Verdict.SOMETHING_ELSE
    if {"power", "factor"} <= set(words) or (is_power and {"mcr", "smcr"} & set(words)):
        return Verdict.SOMETHING_ELSE
    of_the_engine = any(_ENGINE.fullmatch(word) and len(word) > 1 for word in words)
    known = (_LOAD, _LOAD_IF_AN_ENGINES, _ENGINE, _NEUTRAL)
    plain = all(any(pattern.fullmatch(word) for pattern in known) for word in words)
    if (
        is_power
        or any(map(_LOAD.fullmatch, words))
        or (of_the_engine and any(map(_LOAD_IF_AN_ENGINES.fullmatch, words)))
    ):
        return Verdict.THE_LOAD if plain or of_the_engine else Verdict.A_LOAD
    return Verdict.OF_THE_ENGINE if of_the_engine else Verdict.UNKNOWN

"""The units that rigs commonly log, and the ways in which people spell them."""

from typing import NamedTuple


class Unit(NamedTuple):
    symbol: str
    kind: str
    scale: float
    pint_name: str
    spellings: tuple[str, ...] = ()
    absolute: bool = False


_GALLON = 3.785411784e-3
_BTU = 1055.05585262
_POUND = 0.45359237
_CUBIC_FOOT = 0.3048**3


def _degrees(letter: str) -> tuple[str, ...]:
    """The degree sign as words, as other signs, and as a wrong code page leaves it."""
    return tuple(
        sign + letter for sign in ("", "deg", "deg.", "deg_", "degree", "degrees", "grad", "Â°", "ï¿½", *"*o'?\ufffdø")
    )


def _absolute(symbol: str, scale: float) -> Unit:
    spellings = tuple(symbol + ending for ending in ("a", "abs", "abs.", "(abs)", "_abs", "absolute"))
    return Unit(f"{symbol}(a)", "pressure", scale, symbol, spellings, absolute=True)


UNITS = (
    Unit("°C", "temperature", 1, "degC", (*_degrees("C"), "Celsius", "degreesCelsius", "degree_Celsius", "℃")),
    Unit(
        "°F",
        "temperature",
        5 / 9,
        "degF",
        (*_degrees("F"), "Fahrenheit", "degreesFahrenheit", "degree_Fahrenheit", "℉"),
    ),
    Unit("K", "temperature", 1, "kelvin", ("kelvin", "°K", "degK")),
    Unit("Δ°C", "temperature difference", 1, "delta_degC", ("delta_degC", "ΔK")),
    Unit("Δ°F", "temperature difference", 5 / 9, "delta_degF", ("delta_degF",)),
    Unit(
        "%",
        "fraction",
        1e-2,
        "percent",
        (
            "percent",
            "pct",
            "%RH",
            "RH%",
            "RH(%)",
            "%vol",
            "vol%",
            "vol-%",
            "Vol.-%",
            "Vol.%",
            "%-vol",
            "%rF",
            "%HR",
            "%v/v",
        ),
    ),
    Unit("ppm", "fraction", 1e-6, "ppm", ("ppmv", "ppmvd", "ppm dry", "ppm vol")),
    Unit("Pa", "pressure", 1, "Pa", ("N/m²",)),
    Unit("hPa", "pressure", 100, "hPa"),
    Unit("kPa", "pressure", 1e3, "kPa", ("kPag", "kPa(g)")),
    Unit("MPa", "pressure", 1e6, "MPa"),
    Unit("mbar", "pressure", 100, "mbar", ("mb", "millibar", "mbarg", "mbar(g)")),
    Unit("bar", "pressure", 1e5, "bar", ("barg", "bar(g)")),
    Unit("psi", "pressure", 6894.757293168361, "psi", ("psig", "psid", "psi(g)")),
    _absolute("Pa", 1),
    _absolute("hPa", 100),
    _absolute("kPa", 1e3),
    _absolute("MPa", 1e6),
    _absolute("mbar", 100),
    _absolute("bar", 1e5),
    _absolute("psi", 6894.757293168361),
    Unit("inHg", "pressure", 3386.388640341, "inHg"),
    Unit("mmHg", "pressure", 133.322387415, "mmHg"),
    Unit(
        "inH2O",
        "pressure",
        249.08891,
        "inH2O",
        ("inWC", "inWG", "inchesWC", "inchesH2O", "iwc", "in.w.c.", "in.w.g.", "in.H2O", '"H2O', '"WC'),
    ),
    Unit("mmH2O", "pressure", 9.80665, "mmH2O", ("mmWC", "mmWG", "mmWS")),
    Unit("W", "power", 1, "W", ("watt", "watts")),
    Unit("kW", "power", 1e3, "kW", ("kilowatts",)),
    Unit("hp", "power", 745.6998715822701, "hp", ("bhp", "horsepower")),
    Unit("Btu/h", "power", _BTU / 3600, "Btu_it/h", ("Btu/hr", "Btuh")),
    Unit("kBtu/h", "power", _BTU / 3.6, "kBtu_it/h", ("kBtu/hr", "MBH")),
    Unit("MW", "power", 1e6, "MW"),
    Unit("MMBtu/h", "power", _BTU / 3.6e-3, "MBtu_it/h", ("MMBtu/hr",)),
    Unit("kcal/h", "power", 1.163, "kcal_it/h", ("kcal/hr",)),
    Unit("W/m²", "irradiance", 1, "W/m**2", ("Wm-2", "W.m-2", "W·m-2", "Wm⁻²", "W/sqm")),
    Unit("kWh", "energy", 3.6e6, "kWh"),
    Unit("Wh", "energy", 3600, "Wh"),
    Unit("kJ", "energy", 1e3, "kJ"),
    Unit("MJ", "energy", 1e6, "MJ"),
    Unit("kJ/kg", "energy per mass", 1e3, "kJ/kg"),
    Unit("MJ/kg", "energy per mass", 1e6, "MJ/kg"),
    Unit("kWh/kg", "energy per mass", 3.6e6, "kWh/kg"),
    Unit("Btu/lb", "energy per mass", _BTU / _POUND, "Btu_it/lb"),
    Unit("MJ/m³", "energy per volume", 1e6, "MJ/m**3"),
    Unit("kJ/m³", "energy per volume", 1e3, "kJ/m**3"),
    Unit("kWh/m³", "energy per volume", 3.6e6, "kWh/m**3"),
    Unit("Btu/ft³", "energy per volume", _BTU / _CUBIC_FOOT, "Btu_it/ft**3"),
    Unit("g", "mass", 1e-3, "g"),
    Unit("kg", "mass", 1, "kg"),
    Unit("lb", "mass", _POUND, "lb", ("lbs",)),
    Unit("l", "volume", 1e-3, "l", ("litre", "litres", "liter", "liters", "ltr", "dm³")),
    Unit("m³", "volume", 1, "m**3"),
    Unit("ft³", "volume", _CUBIC_FOOT, "ft**3", ("cuft",)),
    Unit("kg/s", "mass flow", 1, "kg/s", ("kg/sec",)),
    Unit("g/s", "mass flow", 1e-3, "g/s"),
    Unit("kg/min", "mass flow", 1 / 60, "kg/min"),
    Unit("kg/h", "mass flow", 1 / 3600, "kg/h", ("kg/hr",)),
    Unit("t/h", "mass flow", 1 / 3.6, "t/h", ("t/hr",)),
    Unit("lb/h", "mass flow", _POUND / 3600, "lb/h", ("lb/hr", "lbs/hr")),
    Unit("l/s", "volume flow", 1e-3, "l/s", ("l/sec", "lps", "dm³/s")),
    Unit("l/min", "volume flow", 1e-3 / 60, "l/min", ("lpm", "ltr/min")),
    Unit("l/h", "volume flow", 1e-3 / 3600, "l/h", ("l/hr", "lph")),
    Unit("m³/s", "volume flow", 1, "m**3/s"),
    Unit("m³/h", "volume flow", 1 / 3600, "m**3/h", ("m³/hr", "m3h", "cmh")),
    Unit("gpm", "volume flow", _GALLON / 60, "gallon/min", ("USgpm", "gal/min", "U.S.gpm", "USgal/min", "gpm(US)")),
    Unit("gph", "volume flow", _GALLON / 3600, "gallon/h", ("USgph", "gal/h", "gal/hr")),
    Unit("Imp gpm", "volume flow", 4.54609e-3 / 60, "imperial_gallon/min", ("igpm", "UKgpm")),
    Unit("cfm", "volume flow", _CUBIC_FOOT / 60, "ft**3/min", ("ft³/min",)),
    Unit("cfh", "volume flow", _CUBIC_FOOT / 3600, "ft**3/h", ("ft³/h", "ft³/hr")),
    Unit("m/s", "speed", 1, "m/s", ("m/sec", "meters/second", "metres/second")),
    Unit("mph", "speed", 0.44704, "mile/h", ("miles/hour",)),
    Unit("km/h", "speed", 1 / 3.6, "km/h", ("kph",)),
    Unit("knots", "speed", 1852 / 3600, "knot", ("knot", "kts")),
    Unit("m", "length", 1, "m"),
    Unit("m²", "area", 1, "m**2"),
    Unit("ms", "time", 1e-3, "ms", ("msec", "milliseconds")),
    Unit("s", "time", 1, "s", ("sec", "secs", "second", "seconds", "Sek", "Sekunden", "secondes", "秒")),
    Unit("min", "time", 60, "min", ("mins", "minute", "minutes", "Minuten", "minutos", "分")),
    Unit("h", "time", 3600, "h", ("hr", "hrs", "hour", "hours", "Stunden", "heures", "horas")),
    Unit("d", "time", 86400, "day", ("day", "days")),
)

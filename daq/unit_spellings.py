"""How people and instruments spell units, turned into expressions for pint.

There is no mass here: on a bench `kg`, `t` and `lb` are forces. The registry is this short list and not pint's own,
which is slow to load and reads `nm` as a nanometre and `Nm` as a yarn count.
"""

import re
import unicodedata

# Each row is a pint name, its definition, and its spellings in lower case. The factors are exact (NIST SP 811).
_FORCES = (
    ("newton", "[force]", "n newton newtons"),
    ("centinewton", "0.01 * newton", "cn"),
    ("decinewton", "0.1 * newton", "dn"),
    ("decanewton", "10 * newton", "dan"),
    ("kilonewton", "1e3 * newton", "kn kilonewton kilonewtons"),
    ("kgf", "9.80665 * newton", "kgf kg kgs kp kgw"),
    ("gf", "1e-3 * kgf", "gf g"),
    ("tf", "1e3 * kgf", "tf t tonne tonnes"),
    ("lbf", "0.45359237 * kgf", "lbf lb lbs pound pounds"),
    ("ozf", "lbf / 16", "ozf oz"),
    ("kip", "1e3 * lbf", "kip kips klbf klb"),
)
_LENGTHS = (
    ("metre", "[length]", "m metre metres meter meters"),
    ("centimetre", "1e-2 * metre", "cm"),
    ("millimetre", "1e-3 * metre", "mm"),
    ("micrometre", "1e-6 * metre", "μm um micron microns"),
    ("inch", "25.4 * millimetre", 'in inch inches "'),
    ("foot", "12 * inch", "ft foot feet"),
    ("mil", "1e-3 * inch", "mil mils thou"),
)
_OTHERS = (
    ("millinewton", "1e-3 * newton", ""),
    ("meganewton", "1e6 * newton", ""),
    ("pascal", "newton / metre ** 2", "pa"),
    ("hectopascal", "1e2 * pascal", "hpa"),
    ("kilopascal", "1e3 * pascal", "kpa"),
    ("megapascal", "1e6 * pascal", "mpa"),
    ("gigapascal", "1e9 * pascal", "gpa"),
    ("bar", "1e5 * pascal", "bar"),
    ("atmosphere", "101325 * pascal", "atm"),
    ("psi", "lbf / inch ** 2", "psi"),
    ("ksi", "1e3 * psi", "ksi"),
    ("degree", "[angle]", "deg degree degrees ° grad 度"),
    ("radian", "57.29577951308232 * degree", "rad radian radians"),
    ("turn", "360 * degree", "rev revs turn turns"),
    ("second", "[time]", "s sec secs second seconds sek 秒"),
    ("millisecond", "1e-3 * second", "ms msec"),
    ("microsecond", "1e-6 * second", "μs us μsec usec"),
    ("nanosecond", "1e-9 * second", "ns nsec"),
    ("minute", "60 * second", "min mins minute minutes 分"),
    ("hour", "60 * minute", "h hr hrs hour hours std"),
    ("day", "24 * hour", "d day days 日"),
    ("week", "7 * day", "week weeks"),
    ("year", "365.25 * day", "yr year years 年"),
    ("month", "year / 12", "month months"),
    ("hertz", "1 / second", "hz"),
    ("kilohertz", "1e3 * hertz", "khz"),
    ("volt", "[voltage]", "v vdc volt volts"),
    ("millivolt", "1e-3 * volt", "mv mvdc"),
    ("microvolt", "1e-6 * volt", "μv uv"),
    ("ohm", "[resistance]", "ω ohm ohms"),
    ("kiloohm", "1e3 * ohm", "kω kohm kohms"),
    ("celsius_step", "[temperature]", "°c degc c k"),
    ("fahrenheit_step", "celsius_step / 1.8", "°f degf f"),
    ("microstrain", "1e-6", "με uε ue μe μ μst ust μstrain ustrain microstrain ppm"),
    ("strain", "1", "ε strain"),
    ("percent", "1e-2", "%"),
    ("cycle", "[cycles]", "cycle cycles 回"),
    ("kilocycle", "1e3 * cycle", "kcycles kilocycle kilocycles"),
    ("megacycle", "1e6 * cycle", "megacycle megacycles"),
)
_ROWS = _FORCES + _LENGTHS + _OTHERS
DEFINITIONS = tuple(f"{name} = {definition}" for name, definition, _ in _ROWS)

_NAMES = {spelling: name for name, _, spellings in _ROWS for spelling in spellings.split()}
_CASE_MATTERS = {"mN": "millinewton", "MN": "meganewton"}
_FORCE_NAMES = {name for name, _, _ in _FORCES} | set(_CASE_MATTERS.values())
_LENGTH_NAMES = {name for name, _, _ in _LENGTHS}
_FACTOR = re.compile(r"(.*?\D)(?:\^?([2-4]))?")


def tidy(unit: str) -> str:
    """The unit without brackets, full-width letters, superscripts or the many ways to write a degree sign."""
    text = unicodedata.normalize("NFKC", unit.replace("º", "°").replace("˚", "°")).strip()
    text = text.replace("\u309a", "°")  # What NFKC makes of the half-width sound mark in a Japanese logger's ﾟC.
    if text[:1] + text[-1:] in ("()", "[]"):
        text = text[1:-1].strip()
    text = re.sub(r"(?i)(?:°|degrees?|deg\.?|grad)[ _]*([cf])(?:elsius|ahrenheit)?\b", r"°\1", text)
    text = re.sub(r"(?i)^[x×*]?\s*(?:10\^?[-−]6|1?e-0?6)(?:\s*(?:strain|st|ε))?$", "με", text)
    return text.replace("**", "^").replace("∕", "/").replace("⁄", "/")


def _name(word: str) -> str | None:
    return _CASE_MATTERS.get(word) or _NAMES.get(word.lower())


def _glued_torque(word: str) -> str | None:
    """Reads `Nm`, `kgfcm` or `inlb`: a force and a length with nothing between them."""
    cuts = [(_name(word[:cut]), _name(word[cut:])) for cut in range(1, len(word))]
    for force, length in cuts:
        if force in _FORCE_NAMES and length in _LENGTH_NAMES:
            return f"{force} * {length}"
    # Only inch and foot units put the length first; so `mn` is not taken for a torque.
    for length, force in cuts:
        if force in ("lbf", "ozf", "kip") and length in ("inch", "foot"):
            return f"{force} * {length}"
    return None


def _product(text: str) -> str | None:
    factors = []
    for word in re.split(r"[\s·⋅•∙・*×.\-_]+", text.strip("() .")):
        match = _FACTOR.fullmatch(word)
        name = match and (_name(match[1]) or _glued_torque(match[1]))
        if not match or not name:
            return None
        factors.append(f"{name} ** {match[2] or 1}")
    return " * ".join(factors)


def expression(unit: str) -> str | None:
    """The pint expression for a spelling, or None where a part of it is no known unit."""
    top, *bottoms = tidy(unit).split("/")
    parts = ["1" if top.strip() in ("", "1") and bottoms else _product(top), *map(_product, bottoms)]
    return None if None in parts else " / ".join(f"({part})" for part in parts)

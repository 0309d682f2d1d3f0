"""Patterns that recognise column headings, in the languages of instruments' software."""

import re


def _pattern(text: str) -> re.Pattern[str]:
    return re.compile(text, re.IGNORECASE)


WAVELENGTH = _pattern(
    r"wave.?l|wellenl|longueur|longitud|lunghezza|comprimento|golflengte|v[åa]gl[äa]ngd|b[øo]lgel|aallonpit"
    r"|d[łl]ugo[śs][ćc]|vlnov|hull[áa]mhossz|dalga ?boyu|длина|довжина|波長|波长|파장|lambda|λ"
    r"|^\W*(wave|wl|wvl|nm|[uμ]m|нм|мкм|nanomet\w+|micromet\w+|microns?|å|[aå]ngstr\w+)(?![a-z])"
    r"|^[^/]*[(\[](nm|[uμ]m|å)[)\]]$"
)
# The wavelength, or what stands in its place. "Absorption (1/cm)" does not.
AXIS = _pattern(
    rf"{WAVELENGTH.pattern}|wave.?number|wellenzahl|nombre d.onde|波数|raman.?shift"
    r"|^\W*(photon.?)?(energ\w+|e|h\u03bd|frequen\w+|f|\u03bd|x)?[\W_]*(in )?(k?ev|cm\^?-1|1/cm|[tg]?hz)\W*$"
)
AXIS_LINE = _pattern(r"^\W*(x[ _-]?(axis )?units?|wavelength units?)\b")
NOT_A_WAVELENGTH = _pattern(
    r"(?<![a-z])([km]ev|[kmg]hz|wave.?numbers?|wellenzahl|frequency|pixels?)(?![a-z])"
)
OTHER_LENGTH = _pattern(r"[(\[](cm|pm)[)\]]")
RAMAN_SHIFT = _pattern(r"raman|shift.*cm")
COUNTER = _pattern(r"^\W*(pixels?|pix|px|index|idx|no|nr|row|channel|point|#)\W*(no|nr|number|index)?\W*$")
# "R (%)" is a unit; "18% grey" is a name.
PERCENT = _pattern(r"(?<![\d ]) ?%|percent|prozent|pourcent|porcent|процент")
UNITS_LINE = _pattern(
    r"^\W*(y.?|y.axis |data |value |spectral |mode/)?(units?|einheit|unités?|unidad|единиц\w+|単位|单位)\b"
    r"|^\W*(technique|ordinate|(y|data|photometric|measur\w+)?.?mode)\W+(abs|absorbance|% ?[rt])\W*$"
)
QUANTITY_TITLE = _pattern(r"\W*(% ?[rt]\w*|(refle|transmi)[^\d%]*%|absorbance|optical density)\W*")
FRACTION = _pattern(r"refle|transmi|absorpta|albedo|反射|透過|透过|^\W*[rt]\W*$")
FACTOR = _pattern(r"(reflectance|radiance|\br).factor")
ABSORBANCE = _pattern(
    r"absorban[cz]|absorbân|assorbanza|extinktion|optical.?density|optische dichte|吸光度|оптическая плотн"
    r"|(^|[(\[,:=]\s*)(m?abs|m?o\.?d|mau)\.?\s*($|[(\[)\]])|log(10)? ?\(?1/[rt]\b"
)
COEFFICIENT = _pattern(
    r"absor[pb]|attenuat|extinct|scatter|coeff|alpha|^\W*(\u03b1|a|b|[uμ]_?[ast]|mu_?[ast])\b"
)
MOLAR = _pattern(r"molar|mol\b|(?-i:\bM\^?-1)|epsilon|ε")
LOSS = _pattern(r"loss|attenuat|absor[pb]|extinct|reject|block|isolation|dämpfung")
# Units that are no plain multiple of a fraction or of watts.
UNCONVERTED = _pattern(
    r"(?<![a-z])(log|ln\b|kubelka|molar|epsilon|own units)"
    r"|[(\[][^)\]]*(?<![a-z])(lm|cd|lx|[mμunk]?j|m?jy|[mμu]?v|[mμunp]a|mol|[cmn]?m\^?-?[12])"
    r"(?![a-z])[^)\]]*[)\]]"
)
QUANTITY = _pattern(r"power|intensit|radian|counts|signal|value|level|refle|transmi|absorb|processed")
LUX = _pattern(
    r"^\W*([^\W\d]+[ _]?){0,2}\W*(?<![a-z])(lux|lx|лк)(?![a-z])\W*\d|\d ?(lux|lx|лк)\W*$"
    r"|^\W*illuminance\b(?!.*\bfc\b)"
)
PPFD = _pattern(r"^\W*ppfd\s*([(\[][^)\]]*[)\]])?[\s,;:=]+\d")
DARK = _pattern(r"(d|dark|dunkel|background|noir|oscuro)( ?(spectrum|data|counts|signal|current))?")
UNPROCESSED = _pattern(
    r"(r|s|ref\.?|reference|referenz|référence|referencia|white"
    r"|sample|target|probe|scope|raw|échantillon|muestra)"
    r"( ?(spectrum|data|counts|signal|reference))?"
)
# Spectral Evolution heads its readings "Rad. (Ref.)" and "Rad. (Target)".
READING = _pattern(r"\((ref|target)\.?\)")

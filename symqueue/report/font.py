"""A font for the formulas of a page: many phones have none that can stretch a bracket.

The glyphs are those of the STIX fonts that come with Matplotlib. These lack the MATH table from which a
browser takes the larger sizes and the spacing, so one is added. Their licence, the SIL Open Font License,
asks that a changed font have another name and keep the notices, and this one does.
"""

from __future__ import annotations

import base64
import html
import io
import re
from functools import cache, lru_cache
from importlib.metadata import distribution

from fontTools.fontBuilder import FontBuilder
from fontTools.otlLib.builder import buildMathTable
from fontTools.pens.recordingPen import DecomposingRecordingPen
from fontTools.pens.transformPen import TransformPen
from fontTools.pens.ttGlyphPen import TTGlyphPen
from fontTools.ttLib import TTFont
from fontTools.ttLib.tables._g_l_y_f import Glyph

_TEXT, _SIZES = "General", ("SizOneSymReg", "SizTwoSymReg", "SizThreeSymReg", "SizFourSymReg")
# A browser swaps a lone letter for its italic form, and draws radicals and fractions itself.
_ITALIC = (0x210E, *range(0x1D434, 0x1D468), *range(0x1D6E2, 0x1D71C))
_IMPLIED = (0x20, 0x221A, *_ITALIC)
_BRACKETS, _BARS = "()[]{}⌊⌋⌈⌉⟨⟩√", "|‖"
_DISPLAY_SCALE = {"∑": 1.4, "∏": 1.4, "∫": 1.9}
_TALLER = (1.25, 1.6, 2.0, 2.6, 3.4)  # beyond the largest size, a bracket is stretched
_AXIS = 250
_PRIMES, _AS_SCRIPT = "′″‴", (1.5, 1.5, 1050)  # they come small and raised, and the browser does both again

# In thousandths of an em. The shifts are those of plain TeX, and the gaps are multiples of the rule.
_RULE = 56
_CONSTANTS = {
    "ScriptPercentScaleDown": 75,
    "ScriptScriptPercentScaleDown": 60,
    "DisplayOperatorMinHeight": 1300,
    "AxisHeight": _AXIS,
    "AccentBaseHeight": 460,
    "SubscriptShiftDown": 200,
    "SubscriptTopMax": 370,
    "SubscriptBaselineDropMin": 50,
    "SuperscriptShiftUp": 400,
    "SuperscriptShiftUpCramped": 290,
    "SuperscriptBottomMin": 115,
    "SuperscriptBaselineDropMax": 300,
    "SubSuperscriptGapMin": 3 * _RULE,
    "SuperscriptBottomMaxWithSubscript": 370,
    "SpaceAfterScript": 50,
    "UpperLimitGapMin": 110,
    "UpperLimitBaselineRiseMin": 200,
    "LowerLimitGapMin": 165,
    "LowerLimitBaselineDropMin": 600,
    "StackTopShiftUp": 440,
    "StackTopDisplayStyleShiftUp": 680,
    "StackBottomShiftDown": 345,
    "StackBottomDisplayStyleShiftDown": 685,
    "StackGapMin": 3 * _RULE,
    "StackDisplayStyleGapMin": 6 * _RULE,
    "FractionNumeratorShiftUp": 395,
    "FractionNumeratorDisplayStyleShiftUp": 680,
    "FractionDenominatorShiftDown": 345,
    "FractionDenominatorDisplayStyleShiftDown": 685,
    "FractionNumeratorGapMin": _RULE,
    "FractionNumDisplayStyleGapMin": 2 * _RULE,
    "FractionRuleThickness": _RULE,
    "FractionDenominatorGapMin": _RULE,
    "FractionDenomDisplayStyleGapMin": 2 * _RULE,
    "OverbarVerticalGap": 2 * _RULE,
    "OverbarRuleThickness": _RULE,
    "RadicalVerticalGap": 70,
    "RadicalDisplayStyleVerticalGap": 150,
    "RadicalRuleThickness": _RULE,
    "RadicalExtraAscender": _RULE,
    "RadicalKernBeforeDegree": 280,
    "RadicalKernAfterDegree": -555,
    "RadicalDegreeBottomRaisePercent": 60,
}


def font_for(page: str) -> str:
    """A data URL of a font with just the characters of the formulas in ``page``."""
    formulas = "".join(re.findall("<math.*?</math>", page, re.DOTALL))
    return _font(frozenset(map(ord, html.unescape(re.sub("<[^>]*>", "", formulas)))))


@cache
def _stix(style: str) -> TTFont:
    return TTFont(
        str(distribution("matplotlib").locate_file(f"matplotlib/mpl-data/fonts/ttf/STIX{style}.ttf"))
    )


def _drawn(style: str, code: int, wide: float = 1, tall: float = 1, about: int = _AXIS) -> tuple[Glyph, int]:
    """A character's outline, scaled ``about`` a height, and its width."""
    glyphs = _stix(style).getGlyphSet()
    source, outline, pen = (
        glyphs[_stix(style).getBestCmap()[code]],
        DecomposingRecordingPen(glyphs),
        TTGlyphPen(None),
    )
    source.draw(outline)
    outline.replay(TransformPen(pen, (wide, 0, 0, tall, 0, about * (1 - tall))))
    glyph = pen.glyph()
    glyph.recalcBounds(None)
    return glyph, max(round(source.width * wide), glyph.xMax + _RULE if chr(code) == "∫" else 0)


def _larger(code: int) -> list[tuple[Glyph, int]]:
    if chr(code) in _BRACKETS:
        sizes = [_drawn(style, code) for style in _SIZES]
        return sizes + [_drawn(_SIZES[-1], code, tall=scale) for scale in _TALLER]
    if chr(code) in _BARS:
        return [_drawn(_TEXT, code, tall=1.3**power) for power in range(1, 10)]
    scale = _DISPLAY_SCALE.get(chr(code))
    return [_drawn(_TEXT, code, 1.4, scale)] if scale else []


@lru_cache(maxsize=8)
def _font(characters: frozenset[int]) -> str:
    codes = sorted(_stix(_TEXT).getBestCmap().keys() & {*characters, *_IMPLIED})
    names, drawn, sizes = {code: f"u{code:04X}" for code in codes}, {".notdef": _drawn(_TEXT, 0x20)}, {}
    for code, name in names.items():
        family = {f"{name}.{size}": item for size, item in enumerate(_larger(code))}
        drawn |= {name: _drawn(_TEXT, code, *(_AS_SCRIPT if chr(code) in _PRIMES else ()))} | family
        if family:
            sizes[name] = [(key, drawn[key][0].yMax - drawn[key][0].yMin) for key in (name, *family)]
    slants = {
        names[code]: max(0, drawn[names[code]][0].xMax - drawn[names[code]][1])
        for code in _ITALIC
        if code in names
    }
    slants |= {key: drawn[key][1] // 2 for key, _ in sizes.get(f"u{ord('∫'):04X}", ())}

    builder, notices = FontBuilder(1000), _stix(_TEXT)["name"].getDebugName
    builder.setupGlyphOrder(list(drawn))
    builder.setupCharacterMap(names)
    builder.setupGlyf({name: glyph for name, (glyph, _) in drawn.items()})
    builder.setupHorizontalMetrics({name: (width, glyph.xMin) for name, (glyph, width) in drawn.items()})
    builder.setupHorizontalHeader(ascent=760, descent=-240)
    builder.setupOS2(
        sTypoAscender=760, sTypoDescender=-240, usWinAscent=760, usWinDescent=240, sxHeight=460, fsType=0
    )
    builder.setupNameTable(
        {
            "familyName": "Report Math",
            "styleName": "Regular",
            "copyright": notices(0),
            "trademark": notices(7),
        }
        | {"licenseDescription": notices(13), "licenseInfoURL": notices(14)},
        mac=False,
    )
    builder.setupPost(keepGlyphNames=False)
    builder.updateHead(created=0, modified=0)
    buildMathTable(builder.font, constants=_CONSTANTS, italicsCorrections=slants, vertGlyphVariants=sizes)
    builder.font.flavor, builder.font.recalcTimestamp, buffer = "woff", False, io.BytesIO()
    builder.save(buffer)
    return "data:font/woff;base64," + base64.b64encode(buffer.getvalue()).decode()

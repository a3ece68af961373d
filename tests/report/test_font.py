import base64
import io

from fontTools.ttLib import TTFont

from symqueue.report.font import font_for


def test_the_font_has_the_page_s_characters_in_rising_sizes_and_keeps_its_notices():
    url = font_for("<p>Q</p><math><mo>(</mo><mo>&#x222B;</mo><mi>中</mi><mn>7</mn></math>")
    font = TTFont(io.BytesIO(base64.b64decode(url.partition(",")[2])))
    names = font.getBestCmap()
    assert {*map(ord, "(∫7𝑥")} <= names.keys() and ord("Q") not in names
    table = font["MATH"].table.MathVariants
    families = dict(zip(table.VertGlyphCoverage.glyphs, table.VertGlyphConstruction, strict=True))
    heights = [size.AdvanceMeasurement for size in families[names[ord("(")]].MathGlyphVariantRecord]
    assert heights == sorted(set(heights)) and heights[-1] > 8 * heights[0]
    assert "STIX" not in font["name"].getDebugName(1)
    assert "STI Pub" in font["name"].getDebugName(0) and "Open Font License" in font["name"].getDebugName(13)

package pdf

import (
	"math"
	"sync"

	"golang.org/x/image/font"
	"golang.org/x/image/font/gofont/gobold"
	"golang.org/x/image/font/gofont/goregular"
	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
)

const (
	mmPerPoint = 25.4 / 72
	// leading is the height of a line, as a multiple of the font's size.
	leading = 1.3
	// baseline is how far below a line's top its letters stand, as a multiple of the font's size.
	baseline = 1.0
)

// style is the look of a text.
type style struct {
	sizePt float64
	bold   bool
	color  color
}

func (s style) sizeMM() float64 { return s.sizePt * mmPerPoint }

func (s style) lineHeight() float64 { return s.sizeMM() * leading }

// width gives the width in mm of a text that has been through [normalize].
func (s style) width(text string) float64 {
	widths := regularWidths()
	if s.bold {
		widths = boldWidths()
	}
	var ems float64
	for _, r := range text {
		ems += widths[r]
	}
	return ems * s.sizeMM()
}

// The fonts are parsed on first use, since the daemon shares the program and prints nothing.
var (
	regularWidths = sync.OnceValue(func() map[rune]float64 { return mustMeasure(goregular.TTF) })
	boldWidths    = sync.OnceValue(func() map[rune]float64 { return mustMeasure(gobold.TTF) })
)

// fontHas says whether both weights of the font have a character.
func fontHas(r rune) bool {
	_, inRegular := regularWidths()[r]
	_, inBold := boldWidths()[r]
	return inRegular && inBold
}

// mustMeasure gives the width, in ems, of each character that a font has and fpdf can write.
// It panics if the font is broken, since the fonts are part of the program.
func mustMeasure(ttf []byte) map[rune]float64 {
	parsed, err := sfnt.Parse(ttf)
	if err != nil {
		panic(err)
	}
	unitsPerEm := int(parsed.UnitsPerEm())
	var buffer sfnt.Buffer
	widths := map[rune]float64{}
	for r := range rune(math.MaxUint16) {
		glyph, err := parsed.GlyphIndex(&buffer, r)
		if err != nil {
			panic(err)
		}
		if glyph == 0 {
			continue
		}
		advance, err := parsed.GlyphAdvance(&buffer, glyph, fixed.I(unitsPerEm), font.HintingNone)
		if err != nil {
			panic(err)
		}
		ems := float64(advance.Round()) / float64(unitsPerEm)
		widths[r] = math.Round(ems*1000) / 1000 // a PDF has its widths in whole thousandths
	}
	return widths
}

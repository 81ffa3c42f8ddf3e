package textfile

import (
	"bytes"
	"errors"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	utf16 "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

// ErrEncoding is the error for text that is not Unicode, and whose code page cannot be guessed.
var ErrEncoding = errors.New("this is not UTF-8 or UTF-16 text, and its encoding cannot be told; save the file as UTF-8")

const sniffBytes = 1024

var (
	utf16LE = utf16.UTF16(utf16.LittleEndian, utf16.IgnoreBOM)
	utf16BE = utf16.UTF16(utf16.BigEndian, utf16.IgnoreBOM)
)

// byteOrderMarks has UTF-32 before UTF-16, whose mark is the start of UTF-32's.
var byteOrderMarks = []struct {
	mark string
	wide encoding.Encoding // nil for UTF-8
}{
	{"\xef\xbb\xbf", nil},
	{"\xff\xfe\x00\x00", utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)},
	{"\x00\x00\xfe\xff", utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)},
	{"\xff\xfe", utf16LE},
	{"\xfe\xff", utf16BE},
}

// detectEncoding returns UTF-16 or UTF-32 if a file's first bytes show either, else nil, and the
// length of the file's byte-order mark.
func detectEncoding(head []byte) (wide encoding.Encoding, markBytes int) {
	for _, known := range byteOrderMarks {
		if bytes.HasPrefix(head, []byte(known.mark)) {
			return known.wide, len(known.mark)
		}
	}
	// UTF-16 without a mark shows in the zero halves of its digits and Latin letters.
	var evenZeros, oddZeros int
	for i, b := range head {
		if b != 0 {
			continue
		}
		if i%2 == 0 {
			evenZeros++
		} else {
			oddZeros++
		}
	}
	switch {
	case oddZeros-evenZeros > len(head)/4:
		return utf16LE, 0
	case evenZeros-oddZeros > len(head)/4:
		return utf16BE, 0
	}
	return nil, 0
}

// looksLikeMacRoman reports whether a file's first bytes have two digits that only Mac Roman's
// no-break spaces and perhaps a dash set apart. In Windows-1252 such a space would be an Ê.
func looksLikeMacRoman(head []byte) bool {
	const (
		noBreakSpace = "\xca"
		enDash       = "\xd0"
	)
	isDigit := func(b byte) bool { return '0' <= b && b <= '9' }
	for i := 1; i < len(head); i++ {
		if head[i] != noBreakSpace[0] || !isDigit(head[i-1]) {
			continue
		}
		rest := head[i+1:]
		for _, optional := range []string{"-", enDash, noBreakSpace} {
			rest = bytes.TrimPrefix(rest, []byte(optional))
		}
		if len(rest) > 0 && isDigit(rest[0]) {
			return true
		}
	}
	return false
}

// normalizer makes every line end an LF, and reads bytes that are not UTF-8 as Windows-1252. It
// goes byte by byte, since a file that was edited on two systems holds both.
type normalizer struct {
	transform.NopResetter
	hasByteOrderMark bool // which leaves nothing to guess
	guessed          bool // some byte was read as Windows-1252
	afterCR          bool
	lines            int
}

// Transform implements [transform.Transformer]. It fails with [ErrEncoding] where the text
// contradicts its byte-order mark.
func (n *normalizer) Transform(dst, src []byte, atEOF bool) (written, read int, err error) {
	const (
		dosEndOfFile  = 0x1a
		byteOrderMark = '\uFEFF'
	)
	for read < len(src) {
		if written+utf8.UTFMax > len(dst) {
			return written, read, transform.ErrShortDst
		}
		b := src[read]
		if b >= ' ' && b < utf8.RuneSelf { // nearly all bytes are plain ASCII
			dst[written] = b
			written++
			read++
			n.afterCR = false
			continue
		}
		if !atEOF && !utf8.FullRune(src[read:]) {
			return written, read, transform.ErrShortSrc
		}
		letter, size := utf8.DecodeRune(src[read:])
		if letter == utf8.RuneError && size == 1 {
			if n.hasByteOrderMark {
				return written, read, ErrEncoding
			}
			letter = charmap.Windows1252.DecodeByte(b)
			n.guessed = true
		}
		switch {
		case letter == 0, letter == dosEndOfFile, letter == byteOrderMark: // dropped
		case letter == '\n' && n.afterCR: // the CR has ended the line
		case letter == '\r', letter == '\n':
			dst[written] = '\n'
			written++
			n.lines++
		default:
			written += utf8.EncodeRune(dst[written:], letter)
		}
		read += size
		n.afterCR = letter == '\r'
	}
	return written, read, nil
}

// LooksWestern reports whether text that was guessed to be Windows-1252 reads like a Western
// language. Other code pages come out as runs of accented letters, or as rare signs.
func LooksWestern(text string) bool {
	const (
		longestAccentedRun = 2
		commonSigns        = "\u00a0€°µ§–—‘’“”„«»"
		rareLetters        = "ƒˆªº"
	)
	accentedRun := 0
	for _, letter := range text {
		if letter < utf8.RuneSelf || strings.ContainsRune(commonSigns, letter) {
			accentedRun = 0
			continue
		}
		if !unicode.IsLetter(letter) || strings.ContainsRune(rareLetters, letter) {
			return false
		}
		accentedRun++
		if accentedRun > longestAccentedRun {
			return false
		}
	}
	return true
}

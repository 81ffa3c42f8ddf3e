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

// ErrEncoding marks text whose letters cannot be told.
var ErrEncoding = errors.New("this is not UTF-8 or UTF-16 text, and its encoding cannot be told; save the file as UTF-8")

const sniffBytes = 1024

// detect gives the wide encoding that a file's first bytes show, if any, and the length of its
// byte-order mark.
func detect(head []byte) (wide encoding.Encoding, markBytes int) {
	little, big := utf16.UTF16(utf16.LittleEndian, utf16.IgnoreBOM), utf16.UTF16(utf16.BigEndian, utf16.IgnoreBOM)
	for _, marked := range []struct {
		mark string
		wide encoding.Encoding
	}{
		{"\xef\xbb\xbf", nil},
		{"\xff\xfe\x00\x00", utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)},
		{"\x00\x00\xfe\xff", utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)},
		{"\xff\xfe", little},
		{"\xfe\xff", big},
	} {
		if bytes.HasPrefix(head, []byte(marked.mark)) {
			return marked.wide, len(marked.mark)
		}
	}
	var zeros [2]int // UTF-16 without a mark shows in the zero halves of its digits and Latin letters
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case zeros[1]-zeros[0] > len(head)/4:
		return little, 0
	case zeros[0]-zeros[1] > len(head)/4:
		return big, 0
	}
	return nil, 0
}

// repairer makes every line end an LF, and reads bytes that are not UTF-8 as Windows-1252. It goes
// byte by byte, since a file that was edited on two systems holds both.
type repairer struct {
	transform.NopResetter
	declared bool // by a byte-order mark, which leaves nothing to guess
	guessed  bool
	afterCR  bool
	lines    int
}

func (r *repairer) Transform(dst, src []byte, atEOF bool) (written, read int, err error) {
	const dosEndOfFile, byteOrderMark = 0x1a, '\uFEFF'
	for read < len(src) {
		if written+utf8.UTFMax > len(dst) {
			return written, read, transform.ErrShortDst
		}
		if b := src[read]; b >= ' ' && b < utf8.RuneSelf {
			dst[written], r.afterCR = b, false
			written, read = written+1, read+1
			continue
		}
		if !atEOF && !utf8.FullRune(src[read:]) {
			return written, read, transform.ErrShortSrc
		}
		letter, size := utf8.DecodeRune(src[read:])
		if letter == utf8.RuneError && size == 1 {
			if r.declared {
				return written, read, ErrEncoding
			}
			letter, r.guessed = charmap.Windows1252.DecodeByte(src[read]), true
		}
		switch {
		case letter == 0, letter == dosEndOfFile, letter == byteOrderMark, letter == '\n' && r.afterCR:
		case letter == '\r', letter == '\n':
			dst[written] = '\n'
			written, r.lines = written+1, r.lines+1
		default:
			written += utf8.EncodeRune(dst[written:], letter)
		}
		read, r.afterCR = read+size, letter == '\r'
	}
	return written, read, nil
}

// Western says whether text that was guessed to be Windows-1252 reads like it. Other code pages
// come out as runs of accented letters, or as rare signs.
func Western(text string) bool {
	const longestRun, commonSigns = 2, "\u00a0€°µ§–—‘’“”„«»"
	run := 0
	for _, letter := range text {
		switch {
		case letter < utf8.RuneSelf || strings.ContainsRune(commonSigns, letter):
			run = 0
		case !unicode.IsLetter(letter) || strings.ContainsRune("ƒˆªº", letter) || run == longestRun:
			return false
		default:
			run++
		}
	}
	return true
}

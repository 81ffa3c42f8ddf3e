package capture

import (
	"bytes"
	"encoding/binary"
	"math"
	"net/netip"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"essd/hil"
	"essd/internal/device/probe"
	"essd/internal/sim/capturefile"
)

// A shorter text or a smaller number identifies nobody, and would be found in measurements by chance.
const (
	minSecretChars  = 5
	minSecretNumber = 100_000
)

// redact sets to zero every register that is known to identify the owner. It then does the same to
// any copy of a serial number or of the device's host, at any unit.
func redact(units map[uint8]hil.Registers, found probe.Result) {
	secrets := formsOfHost(found.URL)
	for id, unit := range units {
		known := makeAt(found, id)
		for _, table := range []map[uint16]uint16{unit.Holding, unit.Input} {
			for _, m := range modelsIn(table) {
				known.serials = append(known.serials, m.serials()...)
				known.addresses = append(known.addresses, m.privateParts(table)...)
			}
		}
		for _, serial := range known.serials {
			secrets = append(secrets, formsOfSerial(unit.Holding, serial)...)
			secrets = append(secrets, formsOfSerial(unit.Input, serial)...)
		}
		for _, private := range slices.Concat(known.serials, known.addresses) {
			blank(unit.Holding, private) // many devices serve the same in both tables
			blank(unit.Input, private)
		}
	}
	for _, unit := range units {
		blankCopies(unit.Holding, secrets)
		blankCopies(unit.Input, secrets)
	}
}

func blank(table map[uint16]uint16, private Range) {
	for address := range private.addresses {
		if _, present := table[address]; present {
			table[address] = 0
		}
	}
}

// blankCopies sets to zero each register that has a byte of a secret.
func blankCopies(table map[uint16]uint16, secrets [][]byte) {
	for _, run := range capturefile.Runs(table) {
		content := bytesOf(run.Words)
		for start := range content {
			for _, secret := range secrets {
				if bytes.HasPrefix(content[start:], secret) {
					end := start + len(secret) - 1
					blank(table, Range{First: run.First + uint16(start/2), Last: run.First + uint16(end/2)})
				}
			}
		}
	}
}

func bytesOf(words []uint16) []byte {
	var content []byte
	for _, word := range words {
		content = binary.BigEndian.AppendUint16(content, word)
	}
	return content
}

// textIn reads registers as text, without its padding.
func textIn(table map[uint16]uint16, r Range) string {
	var words []uint16
	for address := range r.addresses {
		words = append(words, table[address])
	}
	text, _, _ := strings.Cut(strings.TrimLeft(string(bytesOf(words)), "\x00"), "\x00")
	return strings.TrimSpace(strings.ReplaceAll(text, "\xff", "")) // some devices pad with ones
}

// formsOfSerial gives the bytes in which a device may repeat a serial number.
func formsOfSerial(table map[uint16]uint16, serial Range) [][]byte {
	if serial.count() == 2 {
		number := uint64(table[serial.First])<<16 | uint64(table[serial.Last])
		if number < minSecretNumber || number == math.MaxUint32 {
			return nil
		}
		return slices.Concat(formsOfNumber(number), formsOfText(strconv.FormatUint(number, 10)))
	}
	text := textIn(table, serial)
	forms := formsOfText(text)
	for _, base := range []int{10, 16} {
		number, err := strconv.ParseUint(text, base, 64)
		if err == nil && number >= minSecretNumber && number != math.MaxUint32 {
			forms = append(forms, formsOfNumber(number)...)
		}
	}
	return forms
}

// formsOfHost gives the bytes in which a device may hold the host of its URL.
func formsOfHost(address string) [][]byte {
	u, err := url.Parse(address)
	if err != nil {
		return nil
	}
	forms := formsOfText(u.Hostname())
	ip, err := netip.ParseAddr(u.Hostname())
	if err == nil && !ip.IsLoopback() && !ip.IsUnspecified() {
		forms = append(forms, ip.AsSlice(), swapped(ip.AsSlice()), spread(ip.AsSlice()))
	}
	return forms
}

// formsOfText gives a text with two characters in a register, in either order, and with one.
func formsOfText(text string) [][]byte {
	if len(text) < minSecretChars {
		return nil
	}
	chars := []byte(text)
	return [][]byte{chars, swapped(chars), spread(chars)}
}

// formsOfNumber gives a number in as few registers as hold it, with the high word first and last.
func formsOfNumber(number uint64) [][]byte {
	var words []uint16
	for rest := number; rest > 0; rest >>= 16 {
		words = append(words, uint16(rest))
	}
	lowFirst := bytesOf(words)
	slices.Reverse(words)
	return [][]byte{bytesOf(words), lowFirst}
}

// swapped exchanges the two bytes of each register. It drops an odd last byte, whose neighbour is unknown.
func swapped(content []byte) []byte {
	var turned []byte
	for i := 0; i+1 < len(content); i += 2 {
		turned = append(turned, content[i+1], content[i])
	}
	return turned
}

// spread gives each byte a register of its own.
func spread(content []byte) []byte {
	var wide []byte
	for _, b := range content {
		wide = append(wide, 0, b)
	}
	return wide
}

package capture

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// Range is the registers from First to Last, both included, by their addresses on the wire.
type Range struct {
	// Input registers are read with function 4, the others with function 3.
	Input       bool
	First, Last uint16
}

// holding gives the range of count holding registers.
func holding(first, count uint16) Range { return Range{First: first, Last: first + count - 1} }

// input gives the range of count input registers.
func input(first, count uint16) Range {
	return Range{Input: true, First: first, Last: first + count - 1}
}

// ParseRanges reads a list such as "100-199,300,0x1000-0x10FF" as ranges of holding or of input registers.
func ParseRanges(list string, isInput bool) ([]Range, error) {
	var ranges []Range
	for item := range strings.SplitSeq(list, ",") {
		firstText, lastText, isSpan := strings.Cut(item, "-")
		if !isSpan {
			lastText = firstText
		}
		first, firstErr := parseAddress(firstText)
		last, lastErr := parseAddress(lastText)
		if errors.Join(firstErr, lastErr) != nil {
			return nil, fmt.Errorf("%q is no range; write addresses from 0 to 65535, as in 100-199,300,0x1000-0x10FF", item)
		}
		if last < first {
			return nil, fmt.Errorf("%q ends before it starts; write the first address and the last", item)
		}
		ranges = append(ranges, Range{Input: isInput, First: first, Last: last})
	}
	return ranges, nil
}

// parseAddress reads a decimal number, also with leading zeros, or a hexadecimal one after 0x.
func parseAddress(text string) (uint16, error) {
	digits, isHex := strings.CutPrefix(strings.ToLower(strings.TrimSpace(text)), "0x")
	base := 10
	if isHex {
		base = 16
	}
	address, err := strconv.ParseUint(digits, base, 16)
	return uint16(address), err
}

func (r Range) count() int { return int(r.Last) - int(r.First) + 1 }

// addresses yields each address in the range.
func (r Range) addresses(yield func(uint16) bool) {
	for i := range r.count() {
		if !yield(r.First + uint16(i)) {
			return
		}
	}
}

// cut splits the range after some registers, which must be fewer than it has.
func (r Range) cut(count int) (head, tail Range) {
	head = r
	tail = r
	head.Last = r.First + uint16(count) - 1
	tail.First = head.Last + 1
	return head, tail
}

// String names the range for a message.
func (r Range) String() string {
	table := "holding"
	if r.Input {
		table = "input"
	}
	return fmt.Sprintf("%s registers %d-%d", table, r.First, r.Last)
}

package drivers

import (
	"cmp"
	"errors"
	"slices"
)

// Values are registers as they were read.
type Values struct {
	dialect Dialect
	words   map[Register][]uint16
}

// Of gives the first of the registers that has a value, scaled, or nil.
func (v Values) Of(registers ...Register) *float64 {
	for _, r := range registers {
		if words, read := v.words[r]; read {
			if value, known := r.Format.Decode(v.dialect.inOrder(words)); known {
				return new(value*cmp.Or(r.Scale, 1) + 0) // adding zero turns -0 into 0
			}
		}
	}
	return nil
}

// Sum adds registers up. It is nil unless there are some, and all have a value.
func (v Values) Sum(registers ...Register) (sum *float64) {
	for _, r := range registers {
		value := v.Of(r)
		if value == nil {
			return nil
		}
		if sum != nil {
			*value += *sum
		}
		sum = value
	}
	return sum
}

// Is says whether a register has one of some values.
func (v Values) Is(r Register, values ...float64) bool {
	value := v.Of(r)
	return value != nil && slices.Contains(values, *value)
}

// Within says whether a register has a value from low to high.
func (v Values) Within(r Register, low, high float64) bool {
	value := v.Of(r)
	return value != nil && *value >= low && *value <= high
}

// knowledge is what a connection has shown of a register.
type knowledge struct {
	// alone means that a request for it together with others was refused, and missing that one for it alone was.
	alone, missing bool
	fixed          []uint16
}

// Fetch reads registers in as few requests as the dialect allows.
func (c *Conn) Fetch(registers ...Register) (Values, error) {
	if !c.Connected() {
		clear(c.learnt)
	}
	v := Values{c.dialect, map[Register][]uint16{}}
	var wanted []Register
	for _, r := range registers {
		if known := c.learnt[r]; known.fixed != nil {
			v.words[r] = known.fixed
		} else if !known.missing {
			wanted = append(wanted, r)
		}
	}
	table := map[bool]int{true: 1}
	slices.SortFunc(wanted, func(a, b Register) int {
		return cmp.Or(table[a.Input]-table[b.Input], cmp.Compare(a.Address, b.Address))
	})
	for len(wanted) > 0 {
		n := c.together(wanted)
		if err := c.fetchRun(wanted[:n], v); err != nil {
			return Values{}, err
		}
		wanted = wanted[n:]
	}
	return v, nil
}

// together says how many of the sorted registers fit one request.
func (c *Conn) together(sorted []Register) int {
	first, end := sorted[0], sorted[0].end()
	for i, r := range sorted[1:] {
		near := r.Input == first.Input && int(r.Address)-end <= c.dialect.MaxGap && r.end()-int(first.Address) <= c.dialect.MaxRead
		if !near || c.learnt[first].alone || c.learnt[r].alone {
			return i + 1
		}
		end = max(end, r.end())
	}
	return len(sorted)
}

func (c *Conn) fetchRun(run []Register, into Values) error {
	first, last := run[0], slices.MaxFunc(run, func(a, b Register) int { return a.end() - b.end() })
	words, err := c.read(first.readFunction(), first.Address, uint16(last.end()-int(first.Address)))
	refused := errors.Is(err, ErrRefused)
	for _, r := range run {
		switch {
		case err == nil:
			if into.words[r] = words[r.Address-first.Address:][:r.Format.Words()]; r.Fixed && into.Within(r, 1, maxFloat) {
				c.learnt[r] = knowledge{fixed: into.words[r]} // but not the zero of a device that is starting
			}
		case refused && len(run) > 1:
			c.learnt[r] = knowledge{alone: true}
			if err := c.fetchRun([]Register{r}, into); err != nil {
				return err
			}
		case refused && r.Optional:
			c.learnt[r] = knowledge{missing: true}
		default:
			return err
		}
	}
	return nil
}

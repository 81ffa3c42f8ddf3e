package drivers

import (
	"cmp"
	"errors"
	"slices"
)

// knowledge is what a connection has shown of a register.
type knowledge struct {
	access access
	// fixed is the value of a Fixed register, once it is known.
	fixed []uint16
}

// access is how a device lets a register be read.
type access int

const (
	// readWithOthers is assumed until the device refuses a request.
	readWithOthers access = iota
	// readAlone is a register that was refused in a request together with others.
	readAlone
	// missing is an optional register that was refused in a request of its own.
	missing
)

// Fetch reads registers in as few requests as the dialect allows. If the device refuses a request
// for several, it asks for each alone, and remembers that until the connection ends. It fails as
// [Conn.ReadWords] does, except that an Optional register may be refused.
func (c *Conn) Fetch(registers ...Register) (Values, error) {
	if !c.Connected() {
		clear(c.learnt)
	}
	values := Values{dialect: c.dialect, words: map[Register][]uint16{}}
	var wanted []Register
	for _, r := range registers {
		known := c.learnt[r]
		if known.fixed != nil {
			values.words[r] = known.fixed
		} else if known.access != missing {
			wanted = append(wanted, r)
		}
	}
	slices.SortFunc(wanted, byFunctionAndAddress)
	for len(wanted) > 0 {
		size := c.batchSize(wanted)
		if err := c.fetchBatch(wanted[:size], values); err != nil {
			return Values{}, err
		}
		wanted = wanted[size:]
	}
	return values, nil
}

func byFunctionAndAddress(a, b Register) int {
	return cmp.Or(cmp.Compare(a.readFunction(), b.readFunction()), cmp.Compare(a.Address, b.Address))
}

// batchSize gives how many of the sorted registers, from the first on, fit one request.
func (c *Conn) batchSize(sorted []Register) int {
	first := sorted[0]
	if c.learnt[first].access == readAlone {
		return 1
	}
	end := first.end()
	for size := 1; size < len(sorted); size++ {
		next := sorted[size]
		gap := int(next.Address) - end
		count := next.end() - int(first.Address)
		fits := next.Input == first.Input && gap <= c.dialect.MaxGap && count <= c.dialect.MaxRead
		if !fits || c.learnt[next].access == readAlone {
			return size
		}
		end = max(end, next.end())
	}
	return len(sorted)
}

// fetchBatch reads sorted registers in one request.
func (c *Conn) fetchBatch(batch []Register, into Values) error {
	first := batch[0]
	end := first.end()
	for _, r := range batch {
		end = max(end, r.end())
	}
	count := uint16(end - int(first.Address))
	words, err := c.read(first.readFunction(), first.Address, count)
	refused := errors.Is(err, ErrRefused)
	switch {
	case refused && len(batch) > 1:
		return c.fetchEachAlone(batch, into)
	case refused && first.Optional:
		c.learnt[first] = knowledge{access: missing}
		return nil
	case err != nil:
		return err
	}
	for _, r := range batch {
		offset := int(r.Address - first.Address)
		into.words[r] = words[offset : offset+r.Format.Words()]
		// A device that is starting gives zero for its ratings, which must not be kept.
		if r.Fixed && into.Within(r, 1, maxFloat) {
			c.learnt[r] = knowledge{access: readWithOthers, fixed: into.words[r]}
		}
	}
	return nil
}

func (c *Conn) fetchEachAlone(registers []Register, into Values) error {
	for _, r := range registers {
		c.learnt[r] = knowledge{access: readAlone}
		if err := c.fetchBatch([]Register{r}, into); err != nil {
			return err
		}
	}
	return nil
}

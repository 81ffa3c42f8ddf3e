package hil

import "slices"

// table says which Modbus function reads a bank.
type table int

const (
	holdingTable table = iota
	inputTable
	bothTables
)

// bank is a block of consecutive registers. A request that reaches beyond it is refused.
type bank struct {
	unit         uint8
	table        table
	lowWordFirst bool
	// base is the address of the first register. The points' offsets count from it.
	base int
	// blank has what each register reads as where there is no point.
	blank  []uint16
	points []point
	// consistent, if set, must hold after a write, or that is undone and refused.
	consistent func() bool
}

// block gives a bank with this one's unit, table and word order. It reaches from the first of some
// points to the last, with zeros between them.
func (k bank) block(points ...point) bank {
	last := points[len(points)-1]
	k.base = points[0].offset
	k.blank = make([]uint16, last.offset+last.words-k.base)
	k.points = slices.Clone(points)
	for i := range k.points {
		k.points[i].offset -= k.base
	}
	return k
}

// serves says whether all of a request lies in the bank.
func (k *bank) serves(r request) bool {
	requested := holdingTable
	if r.function == readInput {
		requested = inputTable
	}
	inTable := k.table == requested || k.table == bothTables
	inRange := r.address >= k.base && r.address+r.count <= k.base+len(k.blank)
	return k.unit == r.unit && inTable && inRange
}

// endsInsideValue says whether a request has the first register of some value, and not its last.
func (k *bank) endsInsideValue(r request) bool {
	start := r.address - k.base
	end := start + r.count
	return slices.ContainsFunc(k.points, func(p point) bool {
		return p.offset >= start && p.offset < end && p.offset+p.words > end
	})
}

// read gives the registers of a request that the bank serves.
func (k *bank) read(r request) []uint16 {
	registers := slices.Clone(k.blank)
	start := r.address - k.base
	end := start + r.count
	for _, p := range k.points {
		if p.offset < end && p.offset+p.words > start {
			p.encode(registers[p.offset:], k.lowWordFirst)
		}
	}
	return registers[start:end]
}

// change is what a write request does to one point.
type change struct {
	point
	from, to float64
}

// write carries out all of a request or none of it. storeSetting is called for each point that lives
// in flash, and says whether the device keeps the new value.
func (k *bank) write(r request, storeSetting func() (kept bool)) exception {
	changes, refusal := k.changesOf(r)
	if refusal != noException {
		return refusal
	}
	for _, c := range changes {
		if c.stored && !storeSetting() {
			continue
		}
		c.set(c.to)
	}
	if k.consistent == nil || k.consistent() {
		return noException
	}
	for _, c := range changes {
		c.set(c.from)
	}
	return illegalValue
}

// changesOf splits a write request by point. It refuses one that has anything but valid values for
// whole, writable points.
func (k *bank) changesOf(r request) ([]change, exception) {
	var changes []change
	offset := r.address - k.base
	words := r.words
	for len(words) > 0 {
		i := slices.IndexFunc(k.points, func(p point) bool {
			return p.offset == offset && p.set != nil && p.words <= len(words)
		})
		if i < 0 {
			return nil, illegalAddress
		}
		p := k.points[i]
		value := p.decode(words, k.lowWordFirst)
		if p.valid != nil && !p.valid(value) {
			return nil, illegalValue
		}
		changes = append(changes, change{point: p, from: p.get(), to: value})
		offset += p.words
		words = words[p.words:]
	}
	return changes, noException
}

package openems

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"essd/drivers"
)

// The table is a chain of components. Each has a header with its id and its length, and then a chain
// of blocks, which OpenEMS calls natures. Each block begins with the hash of its name and its length.
// A component's length leaves its own header out, so its last block reaches that far into the next component.
const (
	idWords              = 16
	componentHeaderWords = 20
	blockHeaderWords     = 2
	// mostHeaders bounds the requests of one walk. A large site has a few hundred.
	mostHeaders = 2000
	// undefined is what every address beyond the table reads as.
	undefined = 0xFFFF
	// usualStart is where the first component is in every known version.
	usualStart = 200
	// sumID is the component with the totals of the site.
	sumID = "_sum"
)

// errNotOpenEMS means that a device answers, and has no table of OpenEMS.
var errNotOpenEMS = errors.New("the registers are not those of OpenEMS")

// hashOf gives the register by which OpenEMS marks a name: the low half of Java's hash of the string.
func hashOf(name string) (hash uint16) {
	for _, char := range []byte(name) {
		hash = 31*hash + uint16(char)
	}
	return hash
}

// block is one nature of a component, such as SymmetricEss.
type block struct {
	address, hash uint16
}

// at gives a register of the block, whose Address is its offset from the end of the block's header.
func (k block) at(r drivers.Register) drivers.Register {
	r.Address += k.address + blockHeaderWords
	return r
}

// mark is the register that holds the block's hash.
func (k block) mark() drivers.Register { return drivers.Register{Address: k.address} }

// component is one device or service that OpenEMS exports, such as _sum or ess0.
type component struct {
	id              string
	address, length uint16
	blocks          []block
}

// block gives the component's block of a nature.
func (c component) block(nature string) (k block, found bool) {
	i := slices.IndexFunc(c.blocks, func(k block) bool { return k.hash == hashOf(nature) })
	if i < 0 {
		return block{}, false
	}
	return c.blocks[i], true
}

// wordReader reads holding registers, as [drivers.Conn.ReadWords] does.
type wordReader func(address, count uint16) ([]uint16, error)

// walker reads the headers of a table, up to mostHeaders of them.
type walker struct {
	read    wordReader
	headers int
}

// walk lists the components of a table with their blocks. It fails with errNotOpenEMS, or as read does.
func walk(read wordReader) ([]component, error) {
	start, err := findStart(read)
	if err != nil {
		return nil, err
	}
	w := walker{read: read}
	var components []component
	for address := start; address+componentHeaderWords <= math.MaxUint16; {
		c, err := readComponent(w.header, uint16(address))
		if errors.Is(err, drivers.ErrRefused) { // old versions refuse an address beyond the table
			break
		}
		if err != nil {
			return nil, err
		}
		if c.length == undefined || c.length == 0 {
			break
		}
		address += int(c.length)
		if c.length < componentHeaderWords || address > math.MaxUint16 {
			return nil, fmt.Errorf("%w: the component at %d has a length of %d", errNotOpenEMS, c.address, c.length)
		}
		c.blocks, err = w.blocksOf(c)
		if err != nil {
			return nil, err
		}
		components = append(components, c)
	}
	return components, nil
}

// findStart gives the address of the first component. A table that does not begin with the mark of
// OpenEMS, as behind a gateway that passes on only a part, must have the totals at the usual place.
func findStart(read wordReader) (int, error) {
	head, err := read(0, 2)
	if err != nil && !errors.Is(err, drivers.ErrRefused) {
		return 0, err
	}
	if err == nil && head[0] == hashOf("OpenEMS") {
		return 1 + int(head[1]), nil
	}
	first, err := readComponent(read, usualStart)
	if err != nil {
		return 0, err
	}
	if first.id != sumID {
		return 0, errNotOpenEMS
	}
	return usualStart, nil
}

func (w *walker) header(address, count uint16) ([]uint16, error) {
	w.headers++
	if w.headers > mostHeaders {
		return nil, fmt.Errorf("%w: the table has more than %d blocks", errNotOpenEMS, mostHeaders)
	}
	return w.read(address, count)
}

// readComponent reads a component's header, and leaves its blocks out.
func readComponent(read wordReader, address uint16) (component, error) {
	words, err := read(address, idWords+1)
	if err != nil {
		return component{}, err
	}
	var id []byte
	for _, word := range words[:idWords] {
		id = append(id, byte(word>>8), byte(word))
	}
	return component{id: strings.TrimRight(string(id), "\x00"), address: address, length: words[idWords]}, nil
}

func (w *walker) blocksOf(c component) ([]block, error) {
	var blocks []block
	end := int(c.address) + int(c.length)
	for address := int(c.address) + componentHeaderWords; address+blockHeaderWords <= end; {
		words, err := w.header(uint16(address), blockHeaderWords)
		if err != nil {
			return nil, err
		}
		length := int(words[1])
		if length < blockHeaderWords || address+length > end+componentHeaderWords {
			break // this is no block, and the other components are still good
		}
		blocks = append(blocks, block{address: uint16(address), hash: words[0]})
		address += length
	}
	return blocks, nil
}

// errMoved means that the table is no longer as it was walked. OpenEMS lays it out again whenever
// its configuration changes, also while a client is connected.
var errMoved = errors.New("OpenEMS has moved its registers")

// fetchChecked reads registers together with the hashes of their blocks, and fails with errMoved if one has changed.
func fetchChecked(conn *drivers.Conn, blocks []block, registers ...drivers.Register) (drivers.Values, error) {
	for _, k := range blocks {
		registers = append(registers, k.mark())
	}
	v, err := conn.Fetch(registers...)
	if err != nil {
		return drivers.Values{}, err
	}
	for _, k := range blocks {
		if !v.Is(k.mark(), float64(k.hash)) {
			return drivers.Values{}, errMoved
		}
	}
	return v, nil
}

// findSum gives the block with the totals of the site.
func findSum(components []component) (block, error) {
	for _, c := range components {
		if sum, found := c.block("Sum"); found && c.id == sumID {
			return sum, nil
		}
	}
	return block{}, errors.New("OpenEMS does not export _sum; add it to the Component-IDs of its Modbus API")
}

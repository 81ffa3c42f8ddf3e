package drivers

// Answer is the registers that a device gave for one read request. See [Options.OnAnswer].
type Answer struct {
	Unit uint8
	// Input registers were read with function 4, the others with function 3.
	Input   bool
	Address uint16
	Words   []uint16
}

// ReadInputWords is [Conn.ReadWords] for input registers.
func (c *Conn) ReadInputWords(address, count uint16) ([]uint16, error) {
	return c.read(readInput, address, count)
}

// reportAnswer hands registers that were read to [Options.OnAnswer], if that is set.
func (c *Conn) reportAnswer(f function, address uint16, words []uint16) {
	if c.OnAnswer != nil {
		c.OnAnswer(Answer{Unit: c.Unit, Input: f == readInput, Address: address, Words: words})
	}
}

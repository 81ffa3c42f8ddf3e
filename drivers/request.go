package drivers

import "github.com/simonvetter/modbus"

// function is a Modbus function code.
type function uint8

const (
	readHolding   function = 3
	readInput     function = 4
	writeSingle   function = 6
	writeMultiple function = 16
)

// request is one Modbus request for count registers from an address on.
type request struct {
	function       function
	address, count uint16
	// words are the registers to write. A read has none.
	words []uint16
}

func (r request) isWrite() bool { return r.function == writeSingle || r.function == writeMultiple }

// send puts the request on the wire and waits for the answer. It gives the registers of a read.
func (r request) send(client *modbus.ModbusClient) ([]uint16, error) {
	switch r.function {
	case writeSingle:
		return nil, client.WriteRegister(r.address, r.words[0])
	case writeMultiple:
		return nil, client.WriteRegisters(r.address, r.words)
	case readInput:
		return client.ReadRegisters(r.address, r.count, modbus.INPUT_REGISTER)
	default:
		return client.ReadRegisters(r.address, r.count, modbus.HOLDING_REGISTER)
	}
}

package hil

import (
	"encoding/binary"
	"time"
)

// The Modbus functions.
const (
	readHolding   = 3
	readInput     = 4
	writeSingle   = 6
	writeMultiple = 16
)

// maxRegistersPerRead is Modbus's own limit.
const maxRegistersPerRead = 125

// exception is a Modbus exception code.
type exception byte

const (
	noException     exception = 0
	illegalFunction exception = 1
	illegalAddress  exception = 2
	illegalValue    exception = 3
	busy            exception = 6
	noPath          exception = 0x0A
	noTarget        exception = 0x0B
	// silence is no code: the device is not there.
	silence exception = 0xFF
)

// request is a read of count registers, or a write of words.
type request struct {
	unit, function uint8
	address, count int
	words          []uint16
}

func (r request) isWrite() bool { return r.words != nil }

// parseRequest reads a frame: a unit id, a function, and that function's data.
func parseRequest(frame []byte) (request, exception) {
	r := request{unit: frame[0], function: frame[1]}
	data := frame[2:]
	if len(data) >= 4 {
		r.address = int(binary.BigEndian.Uint16(data))
		r.count = int(binary.BigEndian.Uint16(data[2:]))
	}
	switch r.function {
	case readHolding, readInput:
		if len(data) != 4 || r.count < 1 || r.count > maxRegistersPerRead {
			return r, illegalValue
		}
	case writeSingle:
		if len(data) != 4 {
			return r, illegalValue
		}
		r.count = 1
		r.words = decodeWords(data[2:]) // the value stands where other functions have their count
	case writeMultiple:
		const headerBytes = 5 // the address, the count of registers, and the count of bytes
		valueBytes := 2 * r.count
		if r.count < 1 || len(data) != headerBytes+valueBytes || int(data[4]) != valueBytes {
			return r, illegalValue
		}
		r.words = decodeWords(data[headerBytes:])
	default:
		return r, illegalFunction
	}
	return r, noException
}

func decodeWords(data []byte) []uint16 {
	words := make([]uint16, len(data)/2)
	for i := range words {
		words[i] = binary.BigEndian.Uint16(data[2*i:])
	}
	return words
}

// response is a device's answer to a request.
type response struct {
	// words are the registers that were read, or nil for a write or a refusal.
	words   []uint16
	refusal exception
	// delay is how long the answer is held back, in real time.
	delay time.Duration
}

// frame encodes the response to the request that came in a frame.
func (r response) frame(requestFrame []byte) []byte {
	const exceptionBit = 0x80
	unit, function := requestFrame[0], requestFrame[1]
	switch {
	case r.refusal != noException:
		return []byte{unit, function | exceptionBit, byte(r.refusal)}
	case r.words == nil: // a write is acknowledged with the start of its request
		return requestFrame[:6:6]
	}
	frame := []byte{unit, function, byte(2 * len(r.words))}
	for _, word := range r.words {
		frame = binary.BigEndian.AppendUint16(frame, word)
	}
	return frame
}

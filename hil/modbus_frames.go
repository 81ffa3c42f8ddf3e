package hil

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"
)

// The Modbus functions.
const (
	readHolding   = 3
	readInput     = 4
	writeSingle   = 6
	writeMultiple = 16
)

// exception is a Modbus exception code.
type exception byte

const (
	none            exception = 0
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

var wire = binary.BigEndian

// parseRequest reads a unit id and what follows it, which is at least a function.
func parseRequest(frame []byte) (request, exception) {
	r, data := request{unit: frame[0], function: frame[1]}, frame[2:]
	if len(data) >= 4 {
		r.address, r.count = int(wire.Uint16(data)), int(wire.Uint16(data[2:]))
	}
	switch r.function {
	case readHolding, readInput:
		if len(data) == 4 && r.count >= 1 && r.count <= 125 {
			return r, none
		}
	case writeSingle:
		if len(data) == 4 {
			r.words, r.count = []uint16{uint16(r.count)}, 1
			return r, none
		}
	case writeMultiple:
		if r.count >= 1 && len(data) == 5+2*r.count && int(data[4]) == 2*r.count {
			for i := range r.count {
				r.words = append(r.words, wire.Uint16(data[5+2*i:]))
			}
			return r, none
		}
	default:
		return r, illegalFunction
	}
	return r, illegalValue
}

// reply is the answer to a request's frame.
func reply(asked []byte, words []uint16, refusal exception) []byte {
	switch {
	case refusal != none:
		return []byte{asked[0], asked[1] | 0x80, byte(refusal)}
	case words == nil:
		return asked[:6:6]
	}
	frame := []byte{asked[0], asked[1], byte(2 * len(words))}
	for _, word := range words {
		frame = wire.AppendUint16(frame, word)
	}
	return frame
}

// framing takes the next request off a line, and gives the function that wraps its answer.
type framing func(*bufio.Reader) (frame []byte, wrap func([]byte) []byte, err error)

func take(line io.Reader, frame []byte, bytes int) ([]byte, error) {
	more := make([]byte, bytes)
	_, err := io.ReadFull(line, more)
	return append(frame, more...), err
}

func tcpFraming(line *bufio.Reader) ([]byte, func([]byte) []byte, error) {
	header, err := take(line, nil, 6)
	if err != nil {
		return nil, nil, err
	}
	length := int(wire.Uint16(header[4:]))
	if wire.Uint16(header[2:]) != 0 || length < 2 || length > 254 {
		return nil, nil, errors.New("this is not Modbus TCP")
	}
	frame, err := take(line, nil, length)
	return frame, func(answer []byte) []byte {
		return append(wire.AppendUint16(header[:4], uint16(len(answer))), answer...)
	}, err
}

// rtuFraming goes by a request's length, since neither a socket nor a pseudo-terminal keeps the pauses of a wire.
func rtuFraming(line *bufio.Reader) ([]byte, func([]byte) []byte, error) {
	for {
		frame, err := take(line, nil, 8)
		if err == nil && frame[1] == writeMultiple {
			frame, err = take(line, frame, int(frame[6])+1)
		}
		if err != nil {
			return nil, nil, err
		}
		if crc(frame) == 0 {
			return frame[:len(frame)-2], func(answer []byte) []byte { return binary.LittleEndian.AppendUint16(answer, crc(answer)) }, nil
		}
		_, _ = line.Discard(line.Buffered()) // a garbled frame gets no answer
	}
}

func crc(frame []byte) uint16 {
	sum := uint16(0xFFFF)
	for _, b := range frame {
		sum ^= uint16(b)
		for range 8 {
			sum = sum>>1 ^ 0xA001*(sum&1)
		}
	}
	return sum
}

package hil

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"
)

// framing reads the next request's frame from a line. It also gives the function that wraps the
// answer's frame for that line.
type framing func(line *bufio.Reader) (frame []byte, wrap func([]byte) []byte, err error)

// readMore appends the next bytes of a line to a frame.
func readMore(line io.Reader, frame []byte, bytes int) ([]byte, error) {
	more := make([]byte, bytes)
	_, err := io.ReadFull(line, more)
	return append(frame, more...), err
}

// tcpFraming is Modbus TCP, whose header has a transaction id, a protocol id and a length.
func tcpFraming(line *bufio.Reader) ([]byte, func([]byte) []byte, error) {
	header, err := readMore(line, nil, 6)
	if err != nil {
		return nil, nil, err
	}
	protocol := binary.BigEndian.Uint16(header[2:])
	length := int(binary.BigEndian.Uint16(header[4:]))
	if protocol != 0 || length < 2 || length > 254 {
		return nil, nil, errors.New("this is not Modbus TCP")
	}
	wrap := func(answer []byte) []byte {
		answerHeader := binary.BigEndian.AppendUint16(header[:4], uint16(len(answer)))
		return append(answerHeader, answer...)
	}
	frame, err := readMore(line, nil, length)
	return frame, wrap, err
}

// rtuFraming is Modbus RTU. It goes by a request's length, since neither a socket nor a
// pseudo-terminal keeps the pauses of a wire.
func rtuFraming(line *bufio.Reader) ([]byte, func([]byte) []byte, error) {
	const shortestBytes, crcBytes = 8, 2
	for {
		frame, err := readMore(line, nil, shortestBytes)
		if err == nil && frame[1] == writeMultiple {
			valueBytes := int(frame[6])
			frame, err = readMore(line, frame, valueBytes+1) // its header is one byte longer
		}
		if err != nil {
			return nil, nil, err
		}
		if crc(frame) == 0 {
			return frame[:len(frame)-crcBytes], appendCRC, nil
		}
		_, _ = line.Discard(line.Buffered()) // a garbled frame gets no answer
	}
}

func appendCRC(frame []byte) []byte { return binary.LittleEndian.AppendUint16(frame, crc(frame)) }

// crc is Modbus's CRC-16. It is zero for a frame that ends in its own right CRC.
func crc(frame []byte) uint16 {
	const polynomial = 0xA001
	sum := uint16(0xFFFF)
	for _, b := range frame {
		sum ^= uint16(b)
		for range 8 {
			carry := sum&1 == 1
			sum >>= 1
			if carry {
				sum ^= polynomial
			}
		}
	}
	return sum
}

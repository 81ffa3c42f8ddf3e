package telemetry

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"io"
	"net"
	"testing"
	"testing/iotest"

	"essd/internal/sim/testbed"
)

func readPackets(stream []byte) (passed []byte, skipped []string) {
	r := &packetReader{stream: bufio.NewReader(bytes.NewReader(stream))}
	r.onSkipped = func(topic string) { skipped = append(skipped, topic) }
	passed, _ = io.ReadAll(iotest.HalfReader(r))
	return passed, skipped
}

func packetOf(first byte, body []byte) []byte {
	return append(binary.AppendUvarint([]byte{first}, uint64(len(body))), body...)
}

func FuzzPacketsPassUnchangedAroundASkippedMessage(f *testing.F) {
	f.Add(byte(0xc0), []byte{}, uint16(0))
	f.Add(byte(0x30), bytes.Repeat([]byte{0x80}, 200), uint16(9))
	f.Add(byte(0x30), make([]byte, brokerPacketBytes-1), uint16(60_000))
	f.Fuzz(func(t *testing.T, first byte, body []byte, excess uint16) {
		readPackets(body) // any bytes must end without a panic
		small := packetOf(first, body[:min(len(body), brokerPacketBytes-1)])
		large := packetOf(0x32, append([]byte("\x00\x01t\x12\x34"), make([]byte, brokerPacketBytes-5+int(excess))...))
		stub := packetOf(0x32, []byte("\x00\x0cessd/nowhere\x12\x34\x00"))
		passed, skipped := readPackets(bytes.Join([][]byte{small, large, small}, nil))
		testbed.WantEqual(t, "the stream is as expected", bytes.Equal(passed, bytes.Join([][]byte{small, stub, small}, nil)), true)
		testbed.WantEqual(t, "skipped messages", len(skipped), 1)
	})
}

func TestAHostThatHoldsSocketsOpenDisplacesOnlyItsOwn(t *testing.T) {
	var waiting waitingSockets
	add := func(host string) *socket {
		conn, _ := net.Pipe()
		s := &socket{Conn: conn, host: host}
		waiting.add(s)
		return s
	}
	meter := add("192.0.2.1")
	first := add("192.0.2.2")
	for range maxWaiting {
		add("192.0.2.2")
	}
	testbed.WantEqual(t, "the meter is displaced", meter.displaced.Load(), false)
	testbed.WantEqual(t, "the host's first socket is displaced", first.displaced.Load(), true)
	testbed.WantEqual(t, "waiting sockets", len(waiting.sockets), maxWaitingPerHost+1)
}

package telemetry

import (
	"bufio"
	"encoding/binary"
	"io"

	"github.com/mochi-mqtt/server/v2/packets"
)

// packetReader passes a client's stream of MQTT packets on, but skips the content of a message that is too
// large. In its place comes an empty one on [nowhere], so that the sender gets its acknowledgement.
type packetReader struct {
	stream *bufio.Reader
	// onSkipped is given the topic of each message that is skipped.
	onSkipped func(topic string)

	// head is passed on next, and then bodyBytes of the stream.
	head      []byte
	bodyBytes int
	// buffer holds head, so that a packet costs no allocation.
	buffer [32]byte
}

// Read gives bytes of at most one packet.
func (r *packetReader) Read(p []byte) (int, error) {
	if len(r.head) == 0 && r.bodyBytes == 0 {
		if err := r.startPacket(); err != nil {
			return 0, err
		}
	}
	if len(r.head) > 0 {
		n := copy(p, r.head)
		r.head = r.head[n:]
		return n, nil
	}
	n, err := r.stream.Read(p[:min(len(p), r.bodyBytes)])
	r.bodyBytes -= n
	return n, err
}

// startPacket reads a packet's fixed header: its type and flags, and the length of its body.
func (r *packetReader) startPacket() error {
	first, err := r.stream.ReadByte()
	if err != nil {
		return err
	}
	length, _, err := packets.DecodeLength(r.stream)
	if err != nil {
		return err
	}
	isMessage := first>>4 == packets.Publish
	if isMessage && length >= brokerPacketBytes {
		return r.skipMessage(first, length)
	}
	r.head = binary.AppendUvarint(append(r.buffer[:0], first), uint64(length))
	r.bodyBytes = length
	return nil
}

// skipMessage reads the body of a message, and keeps only its packet id.
func (r *packetReader) skipMessage(first byte, length int) error {
	const qosBits = 0b110
	body := &io.LimitedReader{R: r.stream, N: int64(length)}
	var topicBytes uint16
	if err := binary.Read(body, binary.BigEndian, &topicBytes); err != nil {
		return err
	}
	idBytes := 0
	if first&qosBits != 0 {
		idBytes = 2
	}
	topicAndID := make([]byte, int(topicBytes)+idBytes)
	if _, err := io.ReadFull(body, topicAndID); err != nil {
		return err
	}
	if _, err := r.stream.Discard(int(body.N)); err != nil {
		return err
	}
	r.onSkipped(string(topicAndID[:topicBytes]))

	stub := binary.BigEndian.AppendUint16(nil, uint16(len(nowhere)))
	stub = append(stub, nowhere...)
	stub = append(stub, topicAndID[topicBytes:]...)
	stub = append(stub, 0) // no properties in MQTT 5, and otherwise the payload
	r.head = append([]byte{first, byte(len(stub))}, stub...)
	return nil
}

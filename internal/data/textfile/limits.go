package textfile

import (
	"fmt"
	"io"
)

// maxSettingsBytes is far above any configuration, password file or scenario.
const maxSettingsBytes = 4 << 20

// Readings pack to between a fifth and a hundredth of their size, and one repeated text to a thousandth.
const (
	freeUnpackedBytes = 32 << 20
	maxUnpackRatio    = 250
)

// ErrUnpacksTooFar is the error for a packed file that gives more than [MaxUnpackedBytes].
var ErrUnpacksTooFar = fmt.Errorf("it unpacks to over the limit of %d MB plus %d times its size; if it is the right file, unpack it or save it as CSV",
	freeUnpackedBytes>>20, maxUnpackRatio)

// MaxUnpackedBytes returns how much may be unpacked from a file, or the first part of one, of some size.
func MaxUnpackedBytes(packedBytes int64) int64 { return freeUnpackedBytes + maxUnpackRatio*packedBytes }

// countingReader counts the bytes that are read through it.
type countingReader struct {
	from  io.Reader
	bytes int64
}

func (c *countingReader) Read(p []byte) (int, error) {
	n, err := c.from.Read(p)
	c.bytes += int64(n)
	return n, err
}

// unpackGuard fails once more has been unpacked than the packed bytes so far allow.
type unpackGuard struct{ packed, unpacked *countingReader }

func (g unpackGuard) Read(p []byte) (int, error) {
	if g.unpacked.bytes > MaxUnpackedBytes(g.packed.bytes) {
		return 0, ErrUnpacksTooFar
	}
	return g.unpacked.Read(p)
}

package textfile

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"

	"essd/internal/sim/testbed"
)

func TestUnpackingEndsAtItsLimit(t *testing.T) {
	const packedBytes = 1000
	limit := MaxUnpackedBytes(packedBytes)
	for unpackedBytes, want := range map[int64]error{limit - 10: nil, limit + 1: ErrUnpacksTooFar} {
		guard := unpackGuard{
			packed:   &countingReader{bytes: packedBytes},
			unpacked: &countingReader{from: strings.NewReader("abc"), bytes: unpackedBytes},
		}
		if _, err := io.ReadAll(guard); !errors.Is(err, want) {
			t.Errorf("after %d bytes got %v, want %v", unpackedBytes, err, want)
		}
	}
}

func TestAFileIsReadUpToItsLimit(t *testing.T) {
	path := testbed.File(t, "f", "12345")
	_, err := ReadUpTo(path, 5)
	testbed.Must(t, err)
	if _, err := ReadUpTo(path, 4); !strings.Contains(fmt.Sprint(err), "may have 4 bytes") {
		t.Errorf("got %v, want the limit", err)
	}
}

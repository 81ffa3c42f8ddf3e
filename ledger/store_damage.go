package ledger

import (
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"runtime"
	"runtime/debug"
	"strings"
	"syscall"

	bolterrors "go.etcd.io/bbolt/errors"

	"essd/ledger/internal/boltcheck"
)

// proof is a finding in bytes that were read without an error: they are not what essd writes.
// Only an error that holds one makes a ledger [ErrDamaged], for which a start sets it aside.
type proof struct{ error }

func (p proof) Unwrap() error { return p.error }

func provenf(format string, args ...any) error { return proof{fmt.Errorf(format, args...)} }

func isProven(err error) bool {
	return errors.As(err, new(proof)) || errors.As(err, new(boltcheck.DamageError))
}

// diagnose says what an error in reading means for the ledger at a path.
func diagnose(path string, cause error) error {
	switch {
	case cause == nil:
		return nil
	case isProven(cause):
		return fmt.Errorf("the ledger %s is %w: %w", path, ErrDamaged, cause)
	case errors.Is(cause, errNewerFormat):
		return fmt.Errorf("the ledger %s was %w", path, cause)
	case errors.Is(cause, ErrWrongCheckpoint):
		return fmt.Errorf("the journal of the ledger %s is sound, but %w", path, cause)
	case errors.Is(cause, bolterrors.ErrDatabaseNotOpen), errors.Is(cause, os.ErrClosed):
		return fmt.Errorf("read the ledger %s: %w", path, os.ErrClosed)
	}
	return fmt.Errorf("the ledger %s is %w: %w", path, ErrUnreadable, cause)
}

// guard runs a read of the file, and diagnoses what goes wrong in it.
func (f file) guard(read func() error) error { return diagnose(f.path, guarded(read)) }

// guarded turns a panic into an error. It proves nothing: a failing disk shows as a memory fault
// in bbolt's mapping, and the panic may as well be that of a caller's visitor.
func guarded(read func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if value := recover(); value != nil {
			err = fmt.Errorf("a panic in %s: %v", panickingFunction(), value)
		}
	}()
	return read()
}

// panickingFunction names where a panic began. It must be called by the deferred function that recovers.
func panickingFunction() string {
	const ownFrames = 3 // runtime.Callers, this function and the deferred one
	callers := make([]uintptr, 16)
	frames := runtime.CallersFrames(callers[:runtime.Callers(ownFrames, callers)])
	for {
		frame, more := frames.Next()
		if !more || !strings.HasPrefix(frame.Function, "runtime.") {
			return frame.Function
		}
	}
}

// checkOpenable finds the files that bbolt would misjudge.
func checkOpenable(info os.FileInfo) error {
	switch {
	case !info.Mode().IsRegular():
		return errors.New("it is not a regular file")
	case info.Size() == 0: // bbolt would start afresh
		return provenf("the file is empty")
	case info.Size() > math.MaxInt: // bbolt would take the size modulo 2³²
		return fmt.Errorf("it has %d MB, which a 32-bit essd cannot map into memory; compact it with a 64-bit one", info.Size()>>20)
	}
	return nil
}

// explainRefusal looks for proof of damage behind bbolt's refusal to open a file. bbolt calls a file
// invalid also when it could not read it.
func explainRefusal(path string, refusal error) error {
	if errors.Is(refusal, syscall.ENOMEM) {
		return fmt.Errorf("there is not enough memory or address space to map it: %w", refusal)
	}
	if errors.As(refusal, new(syscall.Errno)) {
		return refusal
	}
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer func() { _ = f.Close() }() // it was only read
	metaPages := make([]byte, 2*os.Getpagesize())
	n, err := f.ReadAt(metaPages, 0)
	switch {
	case errors.Is(err, io.EOF):
		return provenf("the file is cut short, to %d bytes", n)
	case err != nil:
		return err
	case errors.Is(refusal, bolterrors.ErrInvalid), errors.Is(refusal, bolterrors.ErrChecksum):
		return proof{refusal}
	}
	return refusal
}

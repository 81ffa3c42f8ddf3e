package sheet

import (
	"errors"
	"io"
	"os"
)

// writeTemp makes a temporary file, has fill write it, and returns its path.
func (b *Bundle) writeTemp(fill func(io.Writer) error) (path string, err error) {
	if b.tempDir == "" {
		b.tempDir, err = os.MkdirTemp("", "essd-")
		if err != nil {
			return "", err
		}
	}
	file, err := os.CreateTemp(b.tempDir, "")
	if err != nil {
		return "", err
	}
	err = fill(cancellableWriter{cancelled: b.ctx.Err, to: file})
	return file.Name(), errors.Join(err, file.Close())
}

// copyToTemp copies what open gives to a temporary file, and returns its path.
func (b *Bundle) copyToTemp(open func() (io.ReadCloser, error)) (path string, err error) {
	return b.writeTemp(func(w io.Writer) error {
		r, err := open()
		if err != nil {
			return err
		}
		// A read from a pipe cannot be interrupted everywhere, so it is left behind.
		copied := make(chan error, 1)
		go func() {
			_, err := io.Copy(w, r)
			copied <- errors.Join(err, r.Close())
		}()
		select {
		case err := <-copied:
			return err
		case <-b.ctx.Done():
			return b.ctx.Err()
		}
	})
}

// cancellableWriter fails from the moment that cancelled returns an error.
type cancellableWriter struct {
	cancelled func() error
	to        io.Writer
}

func (w cancellableWriter) Write(p []byte) (int, error) {
	if err := w.cancelled(); err != nil {
		return 0, err
	}
	return w.to.Write(p)
}

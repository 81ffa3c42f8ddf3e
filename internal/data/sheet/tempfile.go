package sheet

import (
	"errors"
	"fmt"
	"io"
	"os"
)

// writeTemp has fill write at the end of the bundle's temporary file, and returns what it wrote.
func (b *Bundle) writeTemp(fill func(io.Writer) error) (*io.SectionReader, error) {
	if b.temp == nil {
		if err := b.createTemp(); err != nil {
			return nil, fmt.Errorf("use a temporary file: %w; point TMPDIR at a folder with room", err)
		}
	}
	start, err := b.temp.Seek(0, io.SeekCurrent)
	if err != nil {
		return nil, err
	}
	if err := fill(cancellableWriter{cancelled: b.ctx.Err, to: b.temp}); err != nil {
		return nil, err
	}
	end, err := b.temp.Seek(0, io.SeekCurrent)
	return io.NewSectionReader(b.temp, start, end-start), err
}

func (b *Bundle) createTemp() (err error) {
	b.temp, err = os.CreateTemp("", "essd-")
	if err != nil {
		return err
	}
	return os.Remove(b.temp.Name()) // so that even a kill leaves nothing behind
}

// copyPipe copies all that comes from a pipe to the temporary file, and returns it.
func (b *Bundle) copyPipe(path string) (*io.SectionReader, error) {
	return b.writeTemp(func(w io.Writer) error {
		// The wait for a pipe cannot be interrupted everywhere, so it is left behind.
		copied := make(chan error, 1)
		go func() { copied <- copyFile(w, path) }()
		select {
		case err := <-copied:
			return err
		case <-b.ctx.Done():
			return b.ctx.Err()
		}
	})
}

func copyFile(w io.Writer, path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	copied, err := io.Copy(w, io.LimitReader(file, maxPipeBytes+1))
	if copied > maxPipeBytes {
		err = fmt.Errorf("%s: %w", path, errLongPipe)
	}
	return errors.Join(err, file.Close())
}

// cancellableReader fails from the moment that cancelled returns an error.
type cancellableReader struct {
	cancelled func() error
	from      io.Reader
}

func (r cancellableReader) Read(p []byte) (int, error) {
	if err := r.cancelled(); err != nil {
		return 0, err
	}
	const mostBytes = 4 << 10 // which gzip can make into 4 MB before the next look
	return r.from.Read(p[:min(len(p), mostBytes)])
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

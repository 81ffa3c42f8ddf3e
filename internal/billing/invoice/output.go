package invoice

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"essd/internal/atomicfile"
	"essd/internal/billing/invoice/pdf"
)

// fileMode lets a treasurer read what `sudo essd` wrote into their folder. The folder's own mode keeps others out.
const fileMode = 0o644

// output is the folder that takes the files. It is locked while it is open, so two runs take turns.
type output struct {
	folder *os.File
	zone   *time.Location
	// written lists the files that were written, and warnings names those that were left as they are.
	written, warnings []string
}

// openOutput makes a folder if it is missing, and tries whether it can be written. It gives nil for an empty path.
func openOutput(path string, zone *time.Location) (*output, error) {
	if path == "" {
		return nil, nil
	}
	if err := os.MkdirAll(path, 0o750); err != nil {
		return nil, fmt.Errorf("--output cannot be written: %w", err)
	}
	folder, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("--output cannot be written: %w", err)
	}
	_ = unix.Flock(int(folder.Fd()), unix.LOCK_EX) // some network file systems have no locks; the numbers are safe without
	out := &output{folder: folder, zone: zone}
	trial := out.pathOf(".essd-trial")
	err = atomicfile.Replace(trial, []byte("This file can be removed.\n"), fileMode)
	if err == nil {
		err = os.Remove(trial)
	}
	if err != nil {
		out.close()
		return nil, fmt.Errorf("--output cannot be written: %w", err)
	}
	return out, nil
}

func (o *output) close() {
	if o != nil {
		_ = o.folder.Close() // it was only locked
	}
}

func (o *output) pathOf(name string) string { return filepath.Join(o.folder.Name(), name) }

// checkOutput refuses a number that a file in the folder has already: some other ledger has issued it.
func (p *plan) checkOutput(out *output) {
	if out == nil {
		return
	}
	files, err := os.ReadDir(out.folder.Name())
	if err != nil {
		p.addProblem("--output cannot be read: %v", err)
	}
	for _, d := range p.drafts {
		prefix := d.Number() + "_"
		for _, file := range files {
			if strings.HasPrefix(file.Name(), prefix) {
				p.addProblem("%s exists, but this ledger has not issued %s; if that was sent, pass --continue-after with the last number "+
					"that was; if it is another site's, choose another --output", out.pathOf(file.Name()), d.Number())
			}
		}
	}
}

var unsafeInFileName = regexp.MustCompile(`[^A-Za-z0-9_-]`)

// FileName is the name of a document's PDF, such as "2026-0001_flat1.pdf". It is safe on any file system.
func (inv Invoice) FileName() string {
	const maxIDBytes = 64
	id := unsafeInFileName.ReplaceAllString(inv.Account, "_")
	id = id[:min(len(id), maxIDBytes)]
	if inv.IsDraft() && strings.ToLower(id) != inv.Account { // with no number, it could be another account's name too
		sum := sha256.Sum256([]byte(inv.Account))
		id += fmt.Sprintf("-%x", sum[:3])
	}
	return inv.fileStem() + "_" + id + ".pdf"
}

func (inv Invoice) fileStem() string {
	if inv.IsDraft() {
		return "draft"
	}
	return inv.Number()
}

// file is a file that is yet to be made.
type file struct {
	name  string
	write func(io.Writer) error
}

// filesOf lists the PDFs of the wanted documents of a batch, and then the bookkeeping of all of them.
func (o *output) filesOf(batch []Invoice, wanted func(Invoice) bool) (files []file) {
	for _, inv := range batch {
		if wanted(inv) {
			files = append(files, file{inv.FileName(), func(w io.Writer) error { return pdf.Write(w, inv.Letter) }})
		}
	}
	stem := "bookkeeping_" + batch[0].fileStem()
	return append(files,
		file{stem + ".csv", func(w io.Writer) error { return WriteCSV(w, batch, o.zone) }},
		file{stem + "_lines.csv", func(w io.Writer) error { return writeLinesCSV(w, batch) }},
	)
}

// writeDrafts writes over earlier drafts.
func (o *output) writeDrafts(drafts []Invoice) error {
	return o.writeAll(o.filesOf(drafts, Invoice.IsDraft), o.replace)
}

// writeBatch writes the missing files of those documents of a batch whose numbers are wanted.
func (o *output) writeBatch(batch []Invoice, wanted map[string]bool) error {
	return o.writeAll(o.filesOf(batch, func(inv Invoice) bool { return wanted[inv.Number()] }), o.addIfMissing)
}

func (o *output) writeAll(files []file, place func(path string, content []byte) error) error {
	for _, f := range files {
		var content bytes.Buffer
		if err := f.write(&content); err != nil {
			return fmt.Errorf("%s: %w", f.name, err)
		}
		if err := place(o.pathOf(f.name), content.Bytes()); err != nil {
			return err
		}
	}
	return nil
}

func (o *output) replace(path string, content []byte) error {
	if err := atomicfile.Replace(path, content, fileMode); err != nil {
		return err
	}
	o.written = append(o.written, path)
	return nil
}

// addIfMissing never writes over a file, which somebody may have signed or annotated.
func (o *output) addIfMissing(path string, content []byte) error {
	there, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return o.replace(path, content)
	}
	if err == nil && !bytes.Equal(there, content) {
		o.warnings = append(o.warnings, path+" differs from what essd would write, and is left as it is; move it away to have it written again")
	}
	return err
}

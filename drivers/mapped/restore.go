package mapped

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"essd/drivers"
	"essd/internal/atomicfile"
)

// wordsByAddress has registers as they are on the wire, by the address of the first.
type wordsByAddress map[uint16][]uint16

// originals keeps what the registers of the steps with [Restore] held before the first command, until a
// release has put it back. It keeps them in a file too, since another process may have to release.
type originals struct {
	conn  *drivers.Conn
	table Battery
	steps []Step
	// path is empty if there is to be no file.
	path string
	// words is nil until the values have been read from the device or the file.
	words wordsByAddress
}

func newOriginals(conn *drivers.Conn, table Battery) *originals {
	o := &originals{conn: conn, table: table}
	for _, step := range table.Release {
		if step.Source == Restore {
			o.steps = append(o.steps, step)
		}
	}
	if table.StateDir != "" && len(o.steps) > 0 {
		device := sha256.Sum256(fmt.Append(nil, drivers.LineOf(conn.URL), " ", conn.Unit))
		o.path = filepath.Join(table.StateDir, fmt.Sprintf("restore-%x.json", device[:6]))
	}
	return o
}

// save makes sure that the values are known before a command changes them. It fails only if the device does.
func (o *originals) save() error {
	if len(o.steps) == 0 || o.words != nil {
		return nil
	}
	words, err := o.recall()
	if err == nil && words == nil {
		words, err = o.readDevice()
	}
	if err != nil {
		return err
	}
	o.words = words
	if err := o.writeFile(); err != nil {
		o.conn.Log.Warn().Err(err).Msg("cannot store the settings that a release restores; after a crash, the map's `otherwise` takes their place")
	}
	return nil
}

// recall gives the values to put back, or nil if the device has not been commanded. A device that is under
// a command of which there is no record has that command in its registers, and so gets the map's substitutes.
func (o *originals) recall() (wordsByAddress, error) {
	if len(o.steps) == 0 || o.words != nil {
		return o.words, nil
	}
	words, err := o.readFile()
	if err == nil {
		return words, nil
	}
	if !errors.Is(err, fs.ErrNotExist) {
		o.conn.Log.Warn().Err(err).Msg("cannot read the settings that a release restores")
	}
	isCommanded, err := o.table.CommandedIf.Check(o.conn)
	if err != nil || !isCommanded {
		return nil, err
	}
	o.conn.Log.Warn().Msg("the device is under a command, and its earlier settings are not known; the map's `otherwise` takes their place")
	return o.substitutes()
}

// forget is for when the values are back in the device, where the installer may now change them.
func (o *originals) forget() error {
	o.words = nil
	if o.path == "" {
		return nil
	}
	err := atomicfile.Remove(o.path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("the device is released, and the record of its earlier settings is left: %w", err)
	}
	return nil
}

func (o *originals) readDevice() (wordsByAddress, error) {
	found := wordsByAddress{}
	for _, step := range o.steps {
		words, err := o.conn.ReadWords(step.Address, uint16(step.Format.Words()))
		isAbsent := step.Optional && errors.Is(err, drivers.ErrRefused)
		if err != nil && !isAbsent {
			return nil, err
		}
		found[step.Address] = words
	}
	return found, nil
}

func (o *originals) substitutes() (wordsByAddress, error) {
	found := wordsByAddress{}
	for _, step := range o.steps {
		words, err := o.substituteWords(step)
		if err != nil {
			return nil, err
		}
		found[step.Address] = words
	}
	return found, nil
}

// putBack writes what a step's register held, or its substitute if the device refuses that. A mark
// for "no limit" can be outside the range that a device takes.
func (o *originals) putBack(step Step, words []uint16) error {
	refusal := o.conn.Do(rawSteps(step, words)...)
	if !errors.Is(refusal, drivers.ErrRefused) {
		return refusal
	}
	substitute, err := o.substituteWords(step)
	if err != nil {
		return errors.Join(refusal, err)
	}
	o.conn.Log.Warn().Err(refusal).Msg("the device does not take its earlier setting back; the map's `otherwise` takes its place")
	return o.conn.Do(rawSteps(step, substitute)...)
}

func (o *originals) substituteWords(step Step) ([]uint16, error) {
	value, err := o.substituteOf(step)
	if err != nil {
		return nil, err
	}
	words, fits := step.Format.Encode(value/step.scale() + step.Offset)
	if !fits {
		return nil, fmt.Errorf("register %d cannot hold %g", step.Address, value)
	}
	if o.table.Dialect.LowWordFirst {
		slices.Reverse(words)
	}
	return words, nil
}

func (o *originals) substituteOf(step Step) (float64, error) {
	if step.Otherwise == nil {
		return step.Value, nil
	}
	v, err := o.conn.Fetch(*step.Otherwise)
	if err != nil {
		return 0, err
	}
	value := v.Of(*step.Otherwise)
	if value == nil {
		return 0, fmt.Errorf("register %d has no value to restore register %d with", step.Otherwise.Address, step.Address)
	}
	return *value, nil
}

// readFile gives [fs.ErrNotExist] if there is no file.
func (o *originals) readFile() (wordsByAddress, error) {
	if o.path == "" {
		return nil, fs.ErrNotExist
	}
	text, err := os.ReadFile(o.path)
	if err != nil {
		return nil, err
	}
	var stored wordsByAddress
	if err := json.Unmarshal(text, &stored); err != nil {
		return nil, fmt.Errorf("%s: %w", o.path, err)
	}
	for _, step := range o.steps {
		words, isListed := stored[step.Address]
		isAbsent := isListed && step.Optional && len(words) == 0
		if len(words) != step.Format.Words() && !isAbsent {
			return nil, fmt.Errorf("%s has no value for register %d", o.path, step.Address)
		}
	}
	return stored, nil
}

func (o *originals) writeFile() error {
	if o.path == "" {
		return nil
	}
	text, err := json.Marshal(o.words)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(o.table.StateDir, 0o750); err != nil {
		return err
	}
	// Anyone may read it, since root may commission and the service's user release.
	return atomicfile.Replace(o.path, text, 0o644)
}

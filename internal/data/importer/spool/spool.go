// Package spool keeps many long lists of timed values in one temporary file, and sorts them there.
// Each list holds one block in memory, however long it is.
package spool

import (
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"slices"
)

// Record is a value at a time, with where it was read.
type Record struct {
	Unix  int64
	Value float64
	// Seconds is the length of the record's interval, or 0 if that is not stated.
	Seconds uint32
	// Source numbers the sheet, and Line is the line in that sheet.
	Source, Line uint32
}

// A block in the file is its records, then the offset of the list's next block.
const (
	recordBytes  = 28
	blockRecords = 256
	payloadBytes = blockRecords * recordBytes
	blockBytes   = payloadBytes + 8
)

var byteOrder = binary.LittleEndian

func appendRecord(b []byte, r Record) []byte {
	b = byteOrder.AppendUint64(b, uint64(r.Unix))
	b = byteOrder.AppendUint64(b, math.Float64bits(r.Value))
	b = byteOrder.AppendUint32(b, r.Seconds)
	b = byteOrder.AppendUint32(b, r.Source)
	return byteOrder.AppendUint32(b, r.Line)
}

// yieldRecords decodes and yields the records in b, and reports whether yield wants more.
func yieldRecords(b []byte, yield func(Record) bool) bool {
	for encoded := range slices.Chunk(b, recordBytes) {
		r := Record{
			Unix:    int64(byteOrder.Uint64(encoded)),
			Value:   math.Float64frombits(byteOrder.Uint64(encoded[8:])),
			Seconds: byteOrder.Uint32(encoded[16:]),
			Source:  byteOrder.Uint32(encoded[20:]),
			Line:    byteOrder.Uint32(encoded[24:]),
		}
		if !yield(r) {
			return false
		}
	}
	return true
}

// File is the temporary file that lists share. Its zero value is ready, and touches no disk until
// a block is full.
type File struct {
	// Cancelled may be nil. Once it returns an error, reading fails with that.
	Cancelled func() error

	file *os.File
	size int64
	err  error
}

// Err returns the first failure to write or read the file. After one, lists are incomplete.
func (f *File) Err() error {
	if f.err != nil {
		return fmt.Errorf("use a temporary file: %w; point TMPDIR at a folder with room", f.err)
	}
	return nil
}

// Close closes the file, which frees its space on the disk.
func (f *File) Close() error {
	if f.file == nil {
		return nil
	}
	return f.file.Close()
}

// reserveBlock returns the offset of a new block.
func (f *File) reserveBlock() int64 {
	offset := f.size
	f.size += blockBytes
	return offset
}

func (f *File) create() error {
	file, err := os.CreateTemp("", "essd-")
	if err != nil {
		return err
	}
	f.file = file
	return os.Remove(file.Name()) // so that even a kill leaves nothing behind
}

// writeBlock does nothing after a failure, and keeps its own for [File.Err].
func (f *File) writeBlock(block []byte, offset int64) {
	if f.file == nil && f.err == nil {
		f.err = f.create()
	}
	if f.err == nil {
		_, f.err = f.file.WriteAt(block, offset)
	}
}

// readBlock does nothing after a failure, and keeps its own for [File.Err].
func (f *File) readBlock(block []byte, offset int64) {
	if f.err == nil && f.Cancelled != nil {
		f.err = f.Cancelled()
	}
	if f.err == nil {
		_, f.err = f.file.ReadAt(block, offset)
	}
}

// List is a sequence of records in a [File].
type List struct {
	file        *File
	firstOffset int64  // of its first block
	nextOffset  int64  // of the block that tail will become
	blocks      int    // how many are in the file
	tail        []byte // the records that fill no block yet
	lastUnix    int64
	unsorted    bool
	runs        []*List // sorted pieces, once they are needed
}

// NewList returns an empty list that keeps its records in the file.
func (f *File) NewList() *List { return &List{file: f, lastUnix: math.MinInt64} }

// Append adds a record to the end of the list. A failure to write shows in [File.Err].
func (l *List) Append(r Record) {
	if r.Unix < l.lastUnix {
		l.unsorted = true
	}
	l.lastUnix = r.Unix
	l.runs = nil
	l.tail = appendRecord(l.tail, r)
	if len(l.tail) == payloadBytes {
		l.writeTail()
	}
}

func (l *List) writeTail() {
	if l.blocks == 0 {
		l.firstOffset = l.file.reserveBlock()
		l.nextOffset = l.firstOffset
	}
	offset := l.nextOffset
	l.nextOffset = l.file.reserveBlock()
	block := byteOrder.AppendUint64(l.tail, uint64(l.nextOffset))
	l.file.writeBlock(block, offset)
	l.blocks++
	l.tail = l.tail[:0]
}

// all yields the records in the order in which they were appended.
func (l *List) all(yield func(Record) bool) {
	block := make([]byte, min(l.blocks, 1)*blockBytes)
	offset := l.firstOffset
	for range l.blocks {
		l.file.readBlock(block, offset)
		if l.file.err != nil {
			return
		}
		offset = int64(byteOrder.Uint64(block[payloadBytes:]))
		if !yieldRecords(block[:payloadBytes], yield) {
			return
		}
	}
	yieldRecords(l.tail, yield)
}

// Package spool keeps many long lists of timed values in one temporary file, and sorts them there.
// Each list holds one block in memory, however long it is.
package spool

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"iter"
	"math"
	"os"
	"slices"
)

// Record is a value at a time, with where it was read.
type Record struct {
	Unix  int64
	Value float64
	// Seconds is the length of its interval, or 0 if that is not stated.
	Seconds      uint32
	Source, Line uint32
}

// A block is its records, then the place of the list's next block.
const (
	recordBytes  = 28
	blockRecords = 256
	blockBytes   = blockRecords*recordBytes + 8
	runRecords   = 64 * blockRecords
)

var order = binary.LittleEndian

// File is the temporary file. Its zero value is ready, and touches no disk until a block is full.
type File struct {
	file *os.File
	size int64
	err  error
}

// Err is the first failure to write or read. After one, lists are incomplete.
func (f *File) Err() error {
	if f.err != nil {
		return fmt.Errorf("use a temporary file: %w; point TMPDIR at a folder with room", f.err)
	}
	return nil
}

// Close gives the file's room back.
func (f *File) Close() error {
	if f.file == nil {
		return nil
	}
	return f.file.Close()
}

func (f *File) reserve() int64 {
	f.size += blockBytes
	return f.size - blockBytes
}

func (f *File) write(block []byte, at int64) {
	if f.file == nil && f.err == nil {
		if f.file, f.err = os.CreateTemp("", "essd-"); f.err == nil {
			f.err = os.Remove(f.file.Name()) // so that even a kill leaves nothing behind
		}
	}
	if f.err == nil {
		_, f.err = f.file.WriteAt(block, at)
	}
}

// List is a sequence of records.
type List struct {
	file        *File
	first, next int64
	blocks      int
	tail        []byte
	lastUnix    int64
	unsorted    bool
	runs        []*List // sorted pieces, once they are needed
}

// NewList starts an empty list.
func (f *File) NewList() *List { return &List{file: f, lastUnix: math.MinInt64} }

// Append adds a record.
func (l *List) Append(r Record) {
	l.unsorted, l.lastUnix, l.runs = l.unsorted || r.Unix < l.lastUnix, r.Unix, nil
	l.tail = order.AppendUint64(order.AppendUint64(l.tail, uint64(r.Unix)), math.Float64bits(r.Value))
	l.tail = order.AppendUint32(order.AppendUint32(order.AppendUint32(l.tail, r.Seconds), r.Source), r.Line)
	if len(l.tail) < blockRecords*recordBytes {
		return
	}
	if l.blocks == 0 {
		l.first = l.file.reserve()
		l.next = l.first
	}
	at := l.next
	l.next = l.file.reserve()
	l.file.write(order.AppendUint64(l.tail, uint64(l.next)), at)
	l.blocks, l.tail = l.blocks+1, l.tail[:0]
}

func (l *List) all(yield func(Record) bool) {
	each := func(records []byte) bool {
		for b := range slices.Chunk(records, recordBytes) {
			r := Record{int64(order.Uint64(b)), math.Float64frombits(order.Uint64(b[8:])), order.Uint32(b[16:]), order.Uint32(b[20:]), order.Uint32(b[24:])}
			if !yield(r) {
				return false
			}
		}
		return true
	}
	block, at := make([]byte, blockBytes), l.first
	for range l.blocks {
		if l.file.err != nil {
			return
		}
		if _, err := l.file.file.ReadAt(block, at); err != nil {
			l.file.err = errors.Join(l.file.err, err)
			return
		}
		if at = int64(order.Uint64(block[blockBytes-8:])); !each(block[:blockBytes-8]) {
			return
		}
	}
	each(l.tail)
}

// Sorted gives the records by time. Those of one time keep their order.
func (l *List) Sorted() iter.Seq[Record] {
	if !l.unsorted {
		return l.all
	}
	if l.runs == nil {
		var batch []Record
		flush := func() {
			slices.SortStableFunc(batch, func(a, b Record) int { return cmp.Compare(a.Unix, b.Unix) })
			run := l.file.NewList()
			for _, r := range batch {
				run.Append(r)
			}
			run.tail = append([]byte(nil), run.tail...) // a full run needs no buffer any more
			l.runs, batch = append(l.runs, run), batch[:0]
		}
		for r := range l.all {
			if batch = append(batch, r); len(batch) == runRecords {
				flush()
			}
		}
		flush()
	}
	return merge(l.runs)
}

func merge(runs []*List) iter.Seq[Record] {
	if len(runs) == 1 {
		return runs[0].all
	}
	return func(yield func(Record) bool) {
		next, stop := iter.Pull(merge(runs[len(runs)/2:]))
		defer stop()
		right, more := next()
		for left := range merge(runs[:len(runs)/2]) {
			for ; more && right.Unix < left.Unix; right, more = next() {
				if !yield(right) {
					return
				}
			}
			if !yield(left) {
				return
			}
		}
		for more && yield(right) {
			right, more = next()
		}
	}
}

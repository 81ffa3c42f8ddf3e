package ledger

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"time"

	"essd/controller"
)

// encoder writes signed varints. A float is its IEEE 754 bits, a time its Unix seconds, and a
// text or a column its length and then its contents.
type encoder []byte

func (w *encoder) put(values ...int64) {
	for _, v := range values {
		*w = binary.AppendVarint(*w, v)
	}
}

func (w *encoder) count(n int)      { w.put(int64(n)) }
func (w *encoder) float(x float64)  { w.put(int64(math.Float64bits(x))) }
func (w *encoder) time(t time.Time) { w.put(t.Unix()) }

func (w *encoder) price(p controller.Price) {
	w.float(p.Import)
	w.float(p.Export)
}

func (w *encoder) text(text string) {
	w.count(len(text))
	*w = append(*w, text...)
}

func (w *encoder) column(column []int64) {
	w.count(len(column))
	w.put(column...)
}

func putList[T any](w *encoder, list []T, put func(T)) {
	w.count(len(list))
	for _, element := range list {
		put(element)
	}
}

// decoder reads what an encoder wrote. After the first mistake it gives zeros.
type decoder struct {
	rest []byte
	err  error
}

var errCutShort = errors.New("it is cut short")

func (d *decoder) fail(err error) {
	d.rest = nil
	if d.err == nil {
		d.err = err
	}
}

func (d *decoder) next() int64 {
	value, n := binary.Varint(d.rest)
	if n <= 0 {
		d.fail(errCutShort)
		return 0
	}
	d.rest = d.rest[n:]
	return value
}

// count reads a number from 0 to most.
func (d *decoder) count(most int) int {
	n := d.next()
	if n < 0 || n > int64(most) {
		d.fail(fmt.Errorf("it holds %d where 0 to %d belongs", n, most))
		return 0
	}
	return int(n)
}

func (d *decoder) bytes(n int) []byte {
	if n > len(d.rest) {
		d.fail(errCutShort)
		return nil
	}
	taken := d.rest[:n]
	d.rest = d.rest[n:]
	return taken
}

func (d *decoder) float() float64  { return math.Float64frombits(uint64(d.next())) }
func (d *decoder) time() time.Time { return time.Unix(d.next(), 0).UTC() }
func (d *decoder) text() string    { return string(d.bytes(d.count(len(d.rest)))) }
func (d *decoder) column() []int64 { return listOf(d, d.next) }

func (d *decoder) price() controller.Price {
	return controller.Price{Import: d.float(), Export: d.float()}
}

// listOf is nil for an empty list.
func listOf[T any](d *decoder, read func() T) (list []T) {
	for n := d.count(len(d.rest)); len(list) < n && d.err == nil; {
		list = append(list, read())
	}
	return list
}

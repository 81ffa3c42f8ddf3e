package importer

import (
	"bufio"
	"io"
	"math"
	"strconv"
	"strings"
	"time"
)

// negligible is the last decimal that is written. What lies below is the noise of arithmetic.
const negligible = 1e-9

// csvWriter writes rows of a time, perhaps a name, two numbers, and perhaps a kind.
type csvWriter struct {
	w    *bufio.Writer
	zone *time.Location
	// kind, unless it is empty, is the last cell of each row.
	kind string
	err  error // the first failure to write
}

func newCSVWriter(w io.Writer, zone *time.Location, header string) *csvWriter {
	out := &csvWriter{w: bufio.NewWriterSize(w, 64<<10), zone: zone}
	_, out.err = out.w.WriteString(header + "\n")
	return out
}

// writeRow leaves out a name that is empty, and leaves an unknown number's cell empty.
func (out *csvWriter) writeRow(unix int64, name string, first, second float64) {
	line := out.w.AvailableBuffer()
	line = time.Unix(unix, 0).In(out.zone).AppendFormat(line, time.RFC3339)
	if name != "" {
		line = append(line, ',')
		line = append(line, name...)
	}
	for _, value := range [...]float64{first, second} {
		line = append(line, ',')
		if !math.IsNaN(value) {
			line = strconv.AppendFloat(line, roundForOutput(value), 'f', -1, 64)
		}
	}
	if out.kind != "" {
		line = append(line, ',')
		line = append(line, out.kind...)
	}
	line = append(line, '\n')
	_, out.err = out.w.Write(line) // the writer repeats its first error
}

func (out *csvWriter) flush() error { return out.w.Flush() }

func roundForOutput(value float64) float64 {
	const scale = 1 / negligible
	rounded := math.Round(value*scale) / scale
	if rounded == 0 {
		return 0 // and not -0
	}
	return rounded
}

// quoteCell makes a name a CSV cell, also for a reader that has to guess the separator.
func quoteCell(name string) string {
	if strings.ContainsAny(name, `",;|`) {
		return `"` + strings.ReplaceAll(name, `"`, `""`) + `"`
	}
	return name
}

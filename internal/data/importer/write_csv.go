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

// output writes CSV rows of a time, perhaps a name, and two numbers.
type output struct {
	w    *bufio.Writer
	zone *time.Location
	err  error
}

func newOutput(w io.Writer, zone *time.Location, header string) *output {
	o := &output{w: bufio.NewWriterSize(w, 64<<10), zone: zone}
	_, o.err = o.w.WriteString(header + "\n")
	return o
}

// row leaves out a name that is empty, and leaves an unknown number's cell empty.
func (o *output) row(unix int64, name string, first, second float64) {
	line := time.Unix(unix, 0).In(o.zone).AppendFormat(o.w.AvailableBuffer(), time.RFC3339)
	if name != "" {
		line = append(append(line, ','), name...)
	}
	for _, value := range [...]float64{first, second} {
		if line = append(line, ','); !math.IsNaN(value) {
			line = strconv.AppendFloat(line, rounded(value), 'f', -1, 64)
		}
	}
	_, o.err = o.w.Write(append(line, '\n')) // the writer repeats its first error
}

func (o *output) close() error { return o.w.Flush() }

func rounded(value float64) float64 {
	if value = math.Round(value*(1/negligible)) / (1 / negligible); value == 0 {
		return 0 // and not -0
	}
	return value
}

// quoted makes a name a CSV cell, also for a reader that has to guess the separator.
func quoted(name string) string {
	if strings.ContainsAny(name, `",;|`) {
		return `"` + strings.ReplaceAll(name, `"`, `""`) + `"`
	}
	return name
}

package metrics

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// contentType names Prometheus's text format, which every scraper reads. It is written here, since
// the official client brings protocol buffers with it, and they take megabytes of a gateway's memory.
const contentType = "text/plain; version=0.0.4; charset=utf-8"

// kind is a metric's type, as the format spells it.
type kind string

const (
	gauge   kind = "gauge"
	counter kind = "counter"
)

// family is the samples of one metric, each as a line.
type family struct {
	kind    kind
	help    string
	samples []string
}

// exposition is the metrics of one scrape, by their names.
type exposition map[string]*family

var labelEscaper = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`)

// add adds a sample. The labels' values may be any text; help must be one line without a backslash.
func (e exposition) add(k kind, name, help string, value float64, labels map[string]string) {
	if e[name] == nil {
		e[name] = &family{kind: k, help: help}
	}
	var pairs []string
	for _, label := range slices.Sorted(maps.Keys(labels)) {
		text := strings.ToValidUTF8(labels[label], "\uFFFD")
		pairs = append(pairs, label+`="`+labelEscaper.Replace(text)+`"`)
	}
	series := name
	if len(pairs) > 0 {
		series += "{" + strings.Join(pairs, ",") + "}"
	}
	e[name].samples = append(e[name].samples, series+" "+strconv.FormatFloat(value, 'g', -1, 64))
}

// String gives the metrics in the text format, in alphabetical order.
func (e exposition) String() string {
	var text strings.Builder
	for _, name := range slices.Sorted(maps.Keys(e)) {
		f := e[name]
		fmt.Fprintf(&text, "# HELP %s %s\n# TYPE %s %s\n", name, f.help, name, f.kind)
		for _, sample := range slices.Sorted(slices.Values(f.samples)) {
			fmt.Fprintln(&text, sample)
		}
	}
	return text.String()
}

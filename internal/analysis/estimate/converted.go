package estimate

import (
	"context"
	"encoding/csv"
	"errors"
	"io"
	"os"
	"time"
)

// maxFilledGap is the longest gap in readings that is filled from the day before. A longer one ends a stretch.
const maxFilledGap = 14 * 24 * time.Hour

// converted is a file that the importer wrote.
type converted struct {
	path   string
	header []string
	// tracks has one for each household, or one for the prices.
	tracks []*track
}

// track is the times for which a household, or a list of prices, has values.
type track struct {
	id string
	// interval is the shortest step between two rows.
	interval time.Duration
	lastRow  time.Time
	// stretches are oldest first, and have no gap over maxFilledGap. There are none if the interval is unknown.
	stretches []span
	// hasFirstValue says whether the load, or the import price, is ever other than zero.
	hasFirstValue bool
}

// scan finds what a file of the importer covers.
func scan(ctx context.Context, path string) (converted, error) {
	c := converted{path: path}
	err := c.eachRow(ctx, func(at time.Time, row []string) error {
		id, value := "", row[1]
		if c.header[1] == "household" {
			id, value = row[1], row[2]
		}
		if len(c.tracks) == 0 || c.tracks[len(c.tracks)-1].id != id {
			c.tracks = append(c.tracks, &track{id: id})
		}
		c.tracks[len(c.tracks)-1].add(at, value)
		return nil
	})
	for _, t := range c.tracks {
		t.finish()
	}
	return c, err
}

// add takes a row's time and its first value, which is empty if unknown. Rows must come oldest first.
func (t *track) add(at time.Time, value string) {
	if !t.lastRow.IsZero() {
		step := at.Sub(t.lastRow)
		if t.interval == 0 || step < t.interval {
			t.interval = step
		}
	}
	t.lastRow = at
	if value == "" {
		return
	}
	t.hasFirstValue = t.hasFirstValue || value != "0"
	last := len(t.stretches) - 1
	if last >= 0 && at.Sub(t.stretches[last].until) <= maxFilledGap {
		t.stretches[last].until = at
		return
	}
	t.stretches = append(t.stretches, span{at, at})
}

// finish moves the end of each stretch from the start of its last row to that row's end.
func (t *track) finish() {
	if t.interval == 0 {
		t.stretches = nil
	}
	for i := range t.stretches {
		t.stretches[i].until = t.stretches[i].until.Add(t.interval)
	}
}

// extent gives the time from the first value to the last. The track must have a stretch.
func (t *track) extent() span {
	return span{t.stretches[0].from, t.stretches[len(t.stretches)-1].until}
}

// eachRow reads the file's header, and visits each other row.
func (c *converted) eachRow(ctx context.Context, visit func(at time.Time, row []string) error) error {
	file, err := os.Open(c.path)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }() // it was only read
	rows := csv.NewReader(file)
	c.header, err = rows.Read()
	if err != nil {
		return err
	}
	for ctx.Err() == nil {
		row, err := rows.Read()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		at, err := time.Parse(time.RFC3339, row[0])
		if err != nil {
			return err
		}
		if err := visit(at, row); err != nil {
			return err
		}
	}
	return ctx.Err()
}

// copyRows writes the header, and the rows that start within a span, to a new file.
func (c *converted) copyRows(ctx context.Context, path string, within span) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	out := csv.NewWriter(file)
	headerErr := out.Write(c.header)
	rowsErr := c.eachRow(ctx, func(at time.Time, row []string) error {
		if at.Before(within.from) || !at.Before(within.until) {
			return nil
		}
		return out.Write(row)
	})
	out.Flush()
	return errors.Join(headerErr, rowsErr, out.Error(), file.Close())
}

package sheet

import (
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
)

// Tabulate turns the first list of objects in a JSON sheet into rows, under a header of their keys.
func (b *Bundle) Tabulate(s *Sheet) (*Sheet, error) {
	keys := map[string]bool{}
	err := s.eachObject(func(object map[string]json.RawMessage) error {
		for key := range object {
			keys[key] = true
		}
		return nil
	})
	if err != nil {
		return nil, fmt.Errorf("%s: read a list of objects from the JSON: %w", s.Name, err)
	}
	header := slices.Sorted(maps.Keys(keys))
	table := &Sheet{Name: s.Name, Member: s.Member, Separator: ','}
	table.path, err = b.write(func(w io.Writer) error {
		out := csv.NewWriter(w)
		err := errors.Join(out.Write(header), s.eachObject(func(object map[string]json.RawMessage) error {
			cells := make([]string, len(header))
			for i, key := range header {
				if json.Unmarshal(object[key], &cells[i]) != nil { // it is no string
					cells[i] = string(object[key])
				}
			}
			return out.Write(onOneLine(cells))
		}))
		out.Flush()
		return errors.Join(err, out.Error())
	})
	return table, err
}

func (s *Sheet) eachObject(visit func(map[string]json.RawMessage) error) error {
	text, err := s.Text()
	if err != nil {
		return err
	}
	defer text.Close() //nolint:errcheck // it was only read
	decoder := json.NewDecoder(text)
	for found := false; !found; {
		token, err := decoder.Token()
		if err != nil {
			return err
		}
		found = token == json.Delim('[') && decoder.More()
	}
	for decoder.More() {
		var object map[string]json.RawMessage
		if err := decoder.Decode(&object); err != nil {
			return err
		}
		if err := visit(object); err != nil {
			return err
		}
	}
	_, err = decoder.Token() // the closing bracket, unless the download was cut short
	return err
}

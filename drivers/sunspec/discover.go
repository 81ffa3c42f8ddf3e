package sunspec

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"essd/drivers"
)

const (
	endOfModels = 0xFFFF
	maxModels   = 200
	maxRead     = 125
)

var (
	bases  = []uint16{40000, 0, 50000}
	marker = []uint16{0x5375, 0x6E53} // "SunS"
)

// place is where a model is: the address of its ID, and its length with ID and L.
type place struct{ address, length int }

// discover walks the chain of models, and gives the first of each kind in the first device.
func discover(conn *drivers.Conn) (map[uint16]place, error) {
	cause := errors.New("other values are there")
	for _, base := range bases {
		words, err := conn.Read(base, 2)
		if err != nil {
			cause = err
		} else if slices.Equal(words, marker) {
			return walk(conn, int(base)+2)
		}
	}
	if !conn.Connected() {
		return nil, cause
	}
	return nil, fmt.Errorf("no SunSpec map at 40000, 0 or 50000; check the unit id: %w", cause)
}

func walk(conn *drivers.Conn, address int) (map[uint16]place, error) {
	models := map[uint16]place{}
	for range maxModels {
		if address+2 > math.MaxUint16 {
			break
		}
		header, err := conn.Read(uint16(address), 2)
		if errors.Is(err, drivers.ErrRefused) {
			break // some devices do not serve the whole end marker
		} else if err != nil {
			return nil, err
		}
		id := header[0]
		_, seen := models[id]
		if id == endOfModels || id == 0 || id == commonModel && seen {
			break
		}
		if !seen {
			models[id] = place{address, int(header[1]) + 2}
		}
		address += int(header[1]) + 2
	}
	return models, nil
}

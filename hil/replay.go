package hil

import (
	"maps"
	"slices"
	"sync"
	"time"
)

// Registers are the values of one Modbus unit's registers, by their addresses on the wire.
type Registers struct {
	// Holding registers are read with function 3, and Input registers with function 4.
	Holding, Input map[uint16]uint16
}

// NewReplay makes a device that serves fixed registers, by unit id, as they were read from a real one.
// A write, and a read that touches any other register, gets exception 2 (illegal data address).
// A unit that it lacks gets exception 11 (no answer from the target) over Modbus TCP, and silence over RTU.
func NewReplay(units map[uint8]Registers) *Device {
	d := &Device{Rig: Rig{Now: time.Now}, mu: new(sync.Mutex)}
	for unit, registers := range units {
		d.banks = append(d.banks, fixedBanks(unit, holdingTable, registers.Holding)...)
		d.banks = append(d.banks, fixedBanks(unit, inputTable, registers.Input)...)
	}
	return d
}

// fixedBanks gives a bank for each run of consecutive addresses.
func fixedBanks(unit uint8, t table, words map[uint16]uint16) []bank {
	var banks []bank
	next := -1
	for _, address := range slices.Sorted(maps.Keys(words)) {
		if int(address) != next {
			banks = append(banks, bank{unit: unit, table: t, base: int(address)})
		}
		last := &banks[len(banks)-1]
		last.blank = append(last.blank, words[address])
		next = int(address) + 1
	}
	return banks
}

package capture

import (
	"math"
	"regexp"
	"slices"
)

// publicModelIDs are the SunSpec models that a capture has whole. All of their texts are known, and
// dealt with in privateParts. Of any other model it has only the header.
var publicModelIDs = []uint16{
	1, 101, 102, 103, 111, 112, 113, 120, 121, 122, 123, 124, 160,
	201, 202, 203, 204, 211, 212, 213, 214, 701, 702, 703, 704, 713, 714, 715, 802,
}

// usualInputName matches what makers call a DC input. Any other name may be the owner's.
var usualInputName = regexp.MustCompile(`(?i)^(mppt|string|pv|dc|input|st(dis)?cha|not supported)?[ _\d]*$`)

// model is a SunSpec model, from its ID register to its last.
type model struct {
	id uint16
	Range
}

// modelsIn lists the models of the SunSpec maps in some registers, as far as their headers are there.
func modelsIn(table map[uint16]uint16) []model {
	const headerWords, endOfModels = 2, 0xFFFF
	var models []model
	for _, base := range []uint16{40000, 0, 50000} {
		if table[base] != 0x5375 || table[base+1] != 0x6E53 { // "SunS"
			continue
		}
		for first := int(base) + headerWords; first < math.MaxUint16; {
			id := table[uint16(first)]
			last := first + headerWords - 1 + int(table[uint16(first+1)])
			if id == 0 || id == endOfModels || last > math.MaxUint16 {
				break
			}
			models = append(models, model{id: id, Range: Range{First: uint16(first), Last: uint16(last)}})
			first = last + 1
		}
	}
	return models
}

// publicModels gives the ranges of the models that a capture should have whole.
func publicModels(table map[uint16]uint16) []Range {
	var ranges []Range
	for _, m := range modelsIn(table) {
		if slices.Contains(publicModelIDs, m.id) {
			ranges = append(ranges, m.Range)
		}
	}
	return ranges
}

// part gives count registers from an offset on, as far as the model has them: one range, or none.
func (m model) part(offset, count int) []Range {
	count = min(count, m.count()-offset)
	if count <= 0 {
		return nil
	}
	return []Range{holding(m.First+uint16(offset), uint16(count))}
}

// serials gives the model's serial number, if it has one.
func (m model) serials() []Range {
	if m.id != 1 {
		return nil
	}
	return m.part(50, 16)
}

// privateParts gives what else in the model could identify its owner.
func (m model) privateParts(table map[uint16]uint16) []Range {
	const location, batteryModule = 305, 805 // the latter has a serial number
	isNetworkOrSecurity := m.id >= 2 && m.id <= 19
	if isNetworkOrSecurity || m.id == location || m.id == batteryModule {
		return m.part(2, m.count())
	}
	var parts []Range
	switch m.id {
	case 1: // Opt, in which a Fronius has the name that the owner gave a meter
		parts = m.part(34, 8)
	case 122: // TmSrc, the source of its time
		parts = m.part(37, 4)
	case 701: // MnAlrmInfo, free text
		parts = m.part(123, 32)
	case 160: // each module's IDStr
		for offset := 11; offset < m.count(); offset += 20 {
			name := m.part(offset, 8)
			if !usualInputName.MatchString(textIn(table, name[0])) {
				parts = append(parts, name...)
			}
		}
	case 714: // each port's IDStr
		for offset := 22; offset < m.count(); offset += 25 {
			parts = append(parts, m.part(offset, 8)...)
		}
	}
	return parts
}

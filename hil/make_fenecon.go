package hil

import (
	"math"
	"slices"
	"time"
)

// The marks of OpenEMS and of its blocks, each the low half of Java's hash of the name.
const (
	openemsMark        = 0x6201
	openemsComponent   = 0xB3DC
	openemsSum         = 0x462B
	openemsSymmetric   = 0x42EE
	openemsAsymmetric  = 0x958F
	openemsManaged     = 0xA3ED
	openemsUndefined16 = 0xFFFF
)

// openemsBlock is one nature of a component. Its points count from the end of its header.
type openemsBlock struct {
	mark, length int
	points       []point
}

// fenecon makes a device the read-write Modbus API of OpenEMS, which exports _sum and ess0. The
// setpoint is at 706.
func fenecon(d *Device) { openems(d) }

// feneconAsymmetric has a storage with one more block, which moves the setpoint to 806.
func feneconAsymmetric(d *Device) {
	openems(d, openemsBlock{mark: openemsAsymmetric, length: 100})
}

// openems lays the table out, with some blocks before that of the setpoint. Whatever it does not
// know reads as NaN or 65535, and so does every address that has no value.
func openems(d *Device, beforeSetpoint ...openemsBlock) {
	const metaLength = 199
	d.wholeValues = true
	b := d.Battery
	b.setpointExcludesSolar = false
	points := []point{u16(0, constant(openemsMark)), u16(1, constant(metaLength))}
	sum, next := openemsLayOut(1+metaLength, "_sum", openemsStatus(b), openemsSumBlock(d))
	storageBlocks := slices.Concat(
		[]openemsBlock{openemsStatus(b), openemsSymmetricBlock(b)}, beforeSetpoint, []openemsBlock{openemsManagedBlock(b)})
	storage, end := openemsLayOut(next, "ess0", storageBlocks...)
	undefined := slices.Repeat([]uint16{openemsUndefined16}, math.MaxUint16+1)
	table := bank{unit: d.Unit, table: bothTables, blank: slices.Clone(undefined[:end+maxRegistersPerRead])}
	table.points = slices.Concat(points, sum, storage)
	for _, p := range table.points {
		clear(table.blank[p.offset:][:p.words]) // text is encoded onto zeros
	}
	beyond := bank{unit: d.Unit, table: bothTables, base: end, blank: undefined[end:]}
	d.banks = []bank{table, beyond}
}

// openemsLayOut gives the points of a component that starts at an address, and the address after it.
// The component's length is that of its blocks without its header, so the next one cuts its last block short.
func openemsLayOut(start int, id string, blocks ...openemsBlock) (points []point, end int) {
	const idWords, headerWords, blockHeaderWords = 16, 20, 2
	end = start + headerWords
	for _, k := range blocks {
		points = append(points, u16(end, constant(float64(k.mark))), u16(end+1, constant(float64(k.length))))
		for _, p := range k.points {
			p.offset += end + blockHeaderWords
			points = append(points, p)
		}
		end += k.length
	}
	end -= headerWords
	name := point{offset: start, words: idWords, text: id}
	return append(points, name, u16(start+idWords, constant(float64(end-start)))), end
}

func openemsStatus(b *Battery) openemsBlock {
	const ok, fault = 0, 3
	return openemsBlock{mark: openemsComponent, length: 80, points: []point{u16(0, b.duringFault(InverterFault, fault, constant(ok)))}}
}

func openemsGridMode(b *Battery) func() float64 {
	const onGrid, offGrid = 1, 2
	return b.inIsland(offGrid, onGrid)
}

func openemsSumBlock(d *Device) openemsBlock {
	b := d.Battery
	unknown := constant(math.NaN())
	dcSolarW := unknown
	if b.spec.SolarW > 0 {
		dcSolarW = b.solarW
	}
	importWh, exportWh := unknown, unknown
	if d.Gauge != nil {
		importWh, exportWh = wholeSteps(1, d.importWh), wholeSteps(1, d.exportWh)
	}
	phaseW := d.gridW(1.0/3, math.NaN())
	return openemsBlock{mark: openemsSum, length: 220, points: []point{
		u16(0, b.socIn(100, openemsUndefined16)),
		f32(1, b.outputW),
		f32(13, d.gridW(1, math.NaN())),
		f32(37, dcSolarW),
		f64(57, importWh),
		f64(61, exportWh),
		f64(81, wholeSteps(1, b.chargedWh)),
		f64(85, wholeSteps(1, b.dischargedWh)),
		f32(95, phaseW), f32(97, phaseW), f32(99, phaseW),
		f32(113, b.powerW),
		u16(115, openemsGridMode(b)),
		f32(118, constant(b.spec.CapacityWh)),
	}}
}

func openemsSymmetricBlock(b *Battery) openemsBlock {
	return openemsBlock{mark: openemsSymmetric, length: 100, points: []point{
		u16(0, b.socIn(100, openemsUndefined16)),
		u16(1, openemsGridMode(b)),
		f32(2, b.outputW),
		f32(14, constant(b.spec.CapacityWh)),
	}}
}

// openemsManagedBlock has the setpoint, which is AC power and cannot be read back. No write ends it:
// it holds until the API's time-out of a minute.
func openemsManagedBlock(b *Battery) openemsBlock {
	var setpointW float64
	command := func() {
		b.setCommand(true, setpointW)
		b.revertAfter = time.Minute
		b.restartTimer()
	}
	highestW := func() float64 { return min(b.spec.MaxDischargeW+b.solarW(), b.maxOutputW()) }
	return openemsBlock{mark: openemsManaged, length: 100, points: []point{
		f32(0, constant(-b.spec.MaxChargeW)),
		f32(2, highestW),
		f32(4, constant(math.NaN())).writable(&setpointW, command),
	}}
}

package sunspec

// alarm is a bit of a bit field, counted from the lowest, and what it means.
type alarm struct {
	bit  int
	text string
}

// inverterAlarms are the bits that model 701's Alrm and the Evt1 of models 101 to 113 have in common.
// Those about the grid and about open switches are left out, since they are usual in a power cut or at night.
var inverterAlarms = []alarm{
	{0, "ground fault"},
	{1, "DC over-voltage"},
	{5, "cabinet open"},
	{6, "manual shutdown"},
	{7, "over-temperature"},
	{12, "blown string fuse"},
	{13, "under-temperature"},
	{14, "memory loss"},
	{15, "failed hardware test"},
	{16, "an alarm of the maker's own"},
}

// cellsAlarms are the bits of model 802's Evt1, without its warnings and those of a full or empty battery.
var cellsAlarms = []alarm{
	{0, "no communication with the battery"},
	{1, "battery too hot"},
	{3, "battery too cold"},
	{5, "charge current too high"},
	{7, "discharge current too high"},
	{9, "battery voltage too high"},
	{11, "battery voltage too low"},
	{18, "uneven battery temperatures"},
	{20, "contactor error"},
	{21, "fan error"},
	{22, "battery ground fault"},
	{23, "battery door open"},
	{25, "another battery alarm"},
	{28, "battery configuration error"},
}

// alarmsIn names the alarms that are set in a bit field.
func (b block) alarmsIn(p point, known []alarm) []string {
	var texts []string
	for _, a := range known {
		if b.has(p, 1<<a.bit) {
			texts = append(texts, a.text)
		}
	}
	return texts
}
